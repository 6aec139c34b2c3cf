import { type Access, write } from '../../bus/register-bus';
import type { Fault } from '../../errors';
import { AUTHENTICATION, expectedMicros, longestMicros } from '../air-time';
import type { Chip } from '../chip';
import type { ChipInfo } from '../chip-info';
import { Cipher } from '../cipher';
import type { Fetch, Outcome } from '../command';
import {
  type Answer,
  authenticationCommand,
  cipherUid,
  type ClassicLogin,
  type Frame,
  isAsExpected,
  keyBytes,
  type LoginOutcome,
  requireFit,
} from '../frames';
import { withHostCrc } from '../host-crc';
import { Look } from '../look';
import { isSameProtocol, type Protocol, requireProtocol, TYPE_A } from '../protocol';
import { ProtocolSwitch } from '../protocol-switch';
import { chipFailure } from '../failures';
import type { RegisterChip } from '../register-chip';
import { type Recorder, recorderOf } from '../replay';
import { MISSENT, Upkeep } from '../upkeep';
import { prepareCommand } from './commands';
import { Rc522Control } from './control';
import { startAndDrain } from './drain';
import { modeBits, protocolSettings } from './protocol-settings';
import {
  COLL,
  COMMAND,
  CONTROL,
  CRC_ENABLE,
  CRYPTO1_ON,
  ERROR,
  FIFO_SIZE,
  IRQ,
  MODEM,
  REG,
  START_SEND,
  TIMER_AUTO,
  TX_CONTROL,
} from './registers';
import { isTuning } from './set-up';

const DAMAGE: readonly (readonly [number, Fault])[] = [
  [ERROR.overflow, 'overflow'],
  [ERROR.write, 'readWrite'],
  [ERROR.protocol, 'protocol'],
  [ERROR.parity | ERROR.crc, 'integrity'],
];

const DETAILS = { error: REG.error, level: REG.fifoLevel, control: REG.control, coll: REG.coll };
const LOOKS = {
  frame: new Look({ irq: REG.comIrq }, DETAILS),
  closer: new Look({ irq: REG.comIrq, status: REG.status2 }, { ...DETAILS, running: REG.command }),
  login: new Look({ irq: REG.comIrq, error: REG.error }, { status: REG.status2 }),
};
const GLANCE = LOOKS.frame.glance('irq', 'level');
/** Enough for the rest of a colliding UID, should a clone not tell that it is still receiving. */
const CLOSER_LOOK_MICROS = 500;

type Reading = 'irq' | keyof typeof DETAILS;

export class Rc522 implements Chip {
  readonly control: Rc522Control;
  readonly recorder?: Recorder;
  private readonly protocol: ProtocolSwitch;
  private readonly upkeep: Upkeep;
  private readonly cipher: Cipher;

  constructor(
    private readonly chip: RegisterChip,
    readonly info: ChipInfo,
  ) {
    const own = new Map(chip.allSettings);
    this.protocol = new ProtocolSwitch(chip, TYPE_A, (protocol) => protocolSettings(protocol, own));
    this.cipher = new Cipher(chip, write(REG.command, COMMAND.idle), REG.status2);
    this.upkeep = new Upkeep(chip.clock, async () => {
      await chip.mend();
      await this.cipher.mend();
    });
    this.recorder = recorderOf(chip, this.upkeep);
    this.control = new Rc522Control(chip, info, this.protocol, (command, frame) =>
      this.runFrame(command, frame),
    );
  }

  async setField(on: boolean): Promise<void> {
    const change = this.chip.setting(REG.txControl, on ? TX_CONTROL.fieldOn : TX_CONTROL.fieldOff);
    await this.chip.run(on && change.length ? [...change, this.protocol.guard] : change);
  }

  async useProtocol(protocol: Protocol): Promise<void> {
    if (isSameProtocol(protocol, this.protocol.current)) return;
    requireProtocol(this.info, protocol);
    await this.stopCrypto();
    const { chip } = this;
    const mode = CRC_ENABLE | modeBits(protocol);
    await chip.run([
      write(REG.command, COMMAND.idle),
      ...chip.setting(REG.txMode, mode),
      ...chip.setting(REG.rxMode, mode),
      ...(protocol.technology === 'B' ? chip.setting(REG.typeB, 0) : []),
    ]);
    await this.protocol.change(protocol, chip.remembered(REG.txControl) === TX_CONTROL.fieldOn);
  }

  async exchange(frame: Frame): Promise<Answer> {
    requireFit(frame, this.info);
    const { technology, kbps } = this.protocol.current;
    const send = (whole: Frame): Promise<Answer> => this.runFrame(COMMAND.transceive, whole);
    // Above 106 kbit/s the chip's own CRC cannot be switched off.
    return this.upkeep.around(frame, () =>
      kbps > TYPE_A.kbps ? send(frame) : withHostCrc(frame, technology, this.info, send),
    );
  }

  readAll(frames: readonly Frame[]): Promise<Buffer[]> | undefined {
    const micros = frames[0] && expectedMicros(frames[0]);
    if (!micros || !this.chip.mayFetch(micros)) return undefined;
    const fetches = frames.map((frame, index) => ({
      ...fetchOf(frame),
      start: [
        ...this.prepare(frame.data, frame, index > 0),
        ...startFrame(COMMAND.transceive, frame),
      ],
    }));
    return this.chip.fetchAll(fetches, micros);
  }

  authenticate(login: ClassicLogin): Promise<LoginOutcome> {
    return this.upkeep.aroundLogin(() => this.logIn(login));
  }

  stopCrypto(): Promise<void> {
    return this.cipher.stop();
  }

  async shutDown(): Promise<void> {
    await this.setField(false);
    // A clone without a reset would show the next program our tuning as its own.
    await this.chip.run(
      this.chip.settingsOf(this.control.asConnected.filter(([at]) => isTuning(at))),
    );
    await this.chip.bus.release();
  }

  private async logIn(login: ClassicLogin): Promise<LoginOutcome> {
    const input = [
      ...authenticationCommand(login),
      ...keyBytes(login, this.info),
      ...cipherUid(login),
    ];
    this.cipher.expectOn();
    const result = await this.chip.execute({
      start: [
        ...this.prepare(input, { crc: 'none', timeoutMicros: AUTHENTICATION.timeoutMicros }),
        write(REG.bitFraming, 0),
        write(REG.command, COMMAND.mfAuthent),
      ],
      expectedMicros: AUTHENTICATION.expectedMicros,
      longestMicros: 2 * AUTHENTICATION.timeoutMicros,
      look: LOOKS.login,
      isAsExpected: ({ irq }) => (irq & IRQ.idle) !== 0,
      hasEnded: ({ irq, error }) => (irq & (IRQ.idle | IRQ.timer) || error & ERROR.protocol) !== 0,
    });
    if (!result) return 'silence';
    if (result.error & ERROR.protocol) return 'damaged';
    // Until the command has ended, the crypto flag may be left from the sector before.
    if (!(result.irq & IRQ.idle)) return 'silence';
    return result.status & CRYPTO1_ON ? 'accepted' : 'damaged';
  }

  private async runFrame(command: number, frame: Frame): Promise<Answer> {
    const start = [
      ...this.protocol.beforeFrame,
      ...this.prepare(frame.data, frame),
      ...startFrame(command, frame),
    ];
    const head = frame.mayExceedFifo
      ? await startAndDrain(this.chip, start, longestMicros(frame, this.protocol.current))
      : undefined;
    const result = await this.runToEnd(command, frame, head ? [] : start);
    if (!result) return MISSENT;
    if (result.error & ERROR.temperature) {
      throw chipFailure('The chip is too hot and has switched its antenna off.', 'temperature');
    }
    // A 4-bit answer is too short to stop the timer, so reception counts first.
    if (!(result.irq & (IRQ.rx | IRQ.error))) return { kind: 'silence' };

    const collided = result.error & ERROR.collision;
    const damage = DAMAGE.find(([flag]) => result.error & flag);
    if (damage && !collided) return { kind: 'damaged', fault: damage[1] };
    const level = Math.min(result.level, FIFO_SIZE);
    const data = await this.chip.readAnswer(REG.fifoData, REG.fifoLevel, level, result.fetched);
    if (data && collided)
      return { kind: 'collision', data, validBits: bitsBeforeCollision(frame, result.coll) };
    if (!data?.length || !(result.irq & IRQ.rx)) return { kind: 'damaged', fault: 'framing' };
    const whole = head ? Buffer.concat([head, data]) : data;
    return { kind: 'data', data: whole, lastBits: result.control & CONTROL.lastBits };
  }

  /** Undefined if the chip has hung, or has run another command. */
  private async runToEnd(
    command: number,
    frame: Frame,
    start: Access[],
  ): Promise<Outcome<Reading> | undefined> {
    const endFlags = command === COMMAND.transmit ? IRQ.idle : IRQ.rx | IRQ.timer;
    const longest = longestMicros(frame, this.protocol.current);
    const first = await this.chip.execute({
      start,
      expectedMicros: start.length ? expectedMicros(frame, this.protocol.current) : 0,
      longestMicros: longest,
      look: LOOKS.frame,
      fetch: frame.isRepeatable ? fetchOf(frame) : undefined,
      isAsExpected: ({ irq, control }) =>
        isAsExpected(frame, (irq & IRQ.rx) !== 0, control & CONTROL.lastBits),
      hasEnded: ({ irq }) => (irq & (endFlags | IRQ.error)) !== 0,
    });
    if (!first) return undefined;
    const isPlain = first.irq & IRQ.rx || (first.irq & (IRQ.tx | IRQ.error)) === IRQ.tx;
    if (isPlain && !(first.error & ERROR.temperature)) return first;

    // Rx is promised only for a valid frame, and Err may rise long before the frame ends.
    const second = await this.chip.execute({
      start: [],
      expectedMicros: CLOSER_LOOK_MICROS,
      longestMicros: longest,
      look: LOOKS.closer,
      hasEnded: ({ irq, status }) =>
        (irq & endFlags) !== 0 ||
        ((irq & IRQ.error) !== 0 && (status & MODEM.state) !== MODEM.receiving),
    });
    const isOurs =
      command !== COMMAND.transceive || ((second?.running ?? 0) & COMMAND.mask) === command;
    return isOurs ? second : undefined;
  }

  private prepare(
    fifo: ArrayLike<number>,
    { crc, timeoutMicros, isRepeatable }: Pick<Frame, 'crc' | 'timeoutMicros' | 'isRepeatable'>,
    isTidy = this.chip.isTidy,
  ): Access[] {
    const { chip } = this;
    const mode = modeBits(this.protocol.current);
    const settings = [
      ...chip.setting(REG.txMode, mode | (crc === 'none' ? 0 : CRC_ENABLE)),
      ...chip.setting(REG.rxMode, mode | (crc === 'both' ? CRC_ENABLE : 0)),
      ...this.timer(timeoutMicros + this.protocol.timerMarginMicros),
    ];
    return prepareCommand(fifo, settings, isTidy && isRepeatable);
  }

  private timer(micros: number): Access[] {
    // Ticks of 25 µs reach 1.6 s; the largest prescaler reaches 39 s.
    const prescaler = micros < 1_600_000 ? 0x0a9 : 0xfff;
    const reload = Math.min(Math.ceil((micros * 13.56) / (2 * prescaler + 1)) - 1, 0xffff);
    return this.chip.settingsOf([
      [REG.tMode, TIMER_AUTO | (prescaler >> 8)],
      [REG.tPrescaler, prescaler & 0xff],
      [REG.tReloadHigh, reload >> 8],
      [REG.tReloadLow, reload & 0xff],
    ]);
  }
}

function startFrame(command: number, { alignBits = 0, lastBits = 0 }: Frame): Access[] {
  const framing = (alignBits << 4) | lastBits;
  const start = write(REG.command, command);
  if (command === COMMAND.transceive) return [start, write(REG.bitFraming, START_SEND | framing)];
  // The timer starts when sending ends, which it never does in a bare reception.
  const timer = command === COMMAND.receive ? CONTROL.startTimer : 0;
  return [write(REG.bitFraming, framing), start, write(REG.control, timer | CONTROL.initiator)];
}

function fetchOf({ expectedBytes }: Frame): Fetch<Reading> {
  return {
    glance: GLANCE,
    fifo: REG.fifoData,
    level: REG.fifoLevel,
    bytes: expectedBytes,
    isClean: ({ irq, level }) => (irq & (IRQ.rx | IRQ.error)) === IRQ.rx && level === expectedBytes,
  };
}

/** The three known readings of CollPos agree only while no UID bit has been sent. */
export function bitsBeforeCollision(frame: Frame, coll: number): number {
  if (frame.data.length > 2 || coll & COLL.notValid) return 0;
  return (coll & COLL.position || 32) - 1;
}
