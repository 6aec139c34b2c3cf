import { type Access, write } from '../../bus/register-bus';
import type { Fault } from '../../errors';
import type { Secret } from '../../keys/key-store';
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
  type LoginOutcome,
  requireFit,
} from '../frames';
import { withHostCrc } from '../host-crc';
import { Look } from '../look';
import { firstProtocol, isSameProtocol, type Protocol } from '../protocol';
import { ProtocolSwitch } from '../protocol-switch';
import type { RegisterChip } from '../register-chip';
import { type Recorder, recorderOf } from '../replay';
import { MISSENT, Upkeep } from '../upkeep';
import { runLocalCommand, startCommand } from './commands';
import { Clrc663Control } from './control';
import { Clrc663EpcModem } from './epc-modem';
import { protocolNumbers, protocolSettings } from './protocol-settings';
import {
  COMMAND,
  CRC_ENABLE,
  CRYPTO1_ON,
  DATA_ENABLE,
  ERROR,
  FIELD_ON,
  IRQ0,
  IRQ1,
  MODEM,
  REG,
  RX_COLL,
  START_TIMERS,
} from './registers';

const DAMAGE: readonly (readonly [number, Fault])[] = [
  [ERROR.overflow, 'overflow'],
  [ERROR.fifoWrite, 'readWrite'],
  [ERROR.protocol, 'protocol'],
  [ERROR.integrity, 'integrity'],
];

const START_SYMBOL = 0x03;
const LAST_BITS = 0x07;
const DIVIDER = 256;
const SLOW_CLOCK_CYCLES = 64;
const FLAGS = { irq0: REG.irq0, irq1: REG.irq1 };
const DETAILS = { length: REG.fifoLength, bits: REG.rxBitCtrl, coll: REG.rxColl };
const LOOKS = {
  frame: new Look(FLAGS, { error: REG.error, ...DETAILS }),
  closer: new Look({ ...FLAGS, error: REG.error, status: REG.status }, DETAILS),
  login: new Look(FLAGS, { error: REG.error, status: REG.status }),
};
const GLANCE = LOOKS.frame.glance('irq0', 'length');

type Reading = 'error' | keyof typeof FLAGS | keyof typeof DETAILS;
type Ending = Outcome<Reading>;

export class Clrc663 implements Chip {
  readonly control: Clrc663Control;
  readonly recorder?: Recorder;
  readonly epc: Clrc663EpcModem;
  private readonly protocol: ProtocolSwitch;
  private readonly upkeep: Upkeep;
  private readonly cipher: Cipher;
  /** One load serves many authentications. */
  private loadedKey?: Secret;

  constructor(
    private readonly chip: RegisterChip,
    readonly info: ChipInfo,
  ) {
    this.protocol = new ProtocolSwitch(chip, firstProtocol(info), (protocol) =>
      protocolSettings(protocol, info.version),
    );
    this.control = new Clrc663Control(chip, info, this.protocol, {
      runFrame: (command, frame) => this.runFrame(command, frame),
      loadKey: (secret) => this.loadKey(secret),
      forgetKey: () => (this.loadedKey = undefined),
    });
    this.cipher = new Cipher(chip, write(REG.command, COMMAND.idle), REG.status);
    this.upkeep = new Upkeep(chip.clock, async () => {
      await this.control.mend();
      await this.cipher.mend();
    });
    this.recorder = recorderOf(chip, this.upkeep);
    this.epc = new Clrc663EpcModem(chip, this.protocol, this.upkeep);
  }

  async setField(on: boolean): Promise<void> {
    const change = this.chip.setting(...this.withFlag(REG.drvMode, FIELD_ON, on));
    await this.chip.run(on && change.length ? [...change, this.protocol.guard] : change);
  }

  async useProtocol(protocol: Protocol): Promise<void> {
    if (isSameProtocol(protocol, this.protocol.current)) return;
    const numbers = protocolNumbers(protocol, this.info);
    await this.stopCrypto();
    await runLocalCommand(this.chip, COMMAND.loadProtocol, numbers);
    const field = this.chip.remembered(REG.drvMode) & FIELD_ON;
    await this.protocol.change(protocol, field !== 0, (register, value) =>
      register === REG.drvMode ? (value & ~FIELD_ON) | field : value,
    );
  }

  async exchange(frame: Frame): Promise<Answer> {
    const { technology } = this.protocol.current;
    // A lone EOF is a frame without start symbol, data or CRC.
    const isLoneEof = !frame.data.length && technology === 'V';
    if (!isLoneEof) requireFit(frame, this.info);
    const send = (whole: Frame): Promise<Answer> =>
      this.runFrame(COMMAND.transceive, whole, isLoneEof);
    return this.upkeep.around(frame, () => withHostCrc(frame, technology, this.info, send));
  }

  readAll(frames: readonly Frame[]): Promise<Buffer[]> | undefined {
    const micros = frames[0] && expectedMicros(frames[0]);
    if (!micros || !this.chip.mayFetch(micros)) return undefined;
    const fetches = frames.map((frame, index) => ({
      ...fetchOf(frame),
      start: startCommand(COMMAND.transceive, frame.data, this.framing(frame), index > 0),
    }));
    return this.chip.fetchAll(fetches, micros);
  }

  async authenticate(login: ClassicLogin): Promise<LoginOutcome> {
    await this.loadKey(login.secret);
    const outcome = await this.upkeep.aroundLogin(() => this.logIn(login));
    // The key cannot be read back, and may have reached the chip damaged.
    if (outcome !== 'accepted') this.loadedKey = undefined;
    return outcome;
  }

  stopCrypto(): Promise<void> {
    return this.cipher.stop();
  }

  async shutDown(): Promise<void> {
    await this.setField(false);
    await this.chip.bus.release();
  }

  private async logIn(login: ClassicLogin): Promise<LoginOutcome> {
    this.cipher.expectOn();
    const input = [...authenticationCommand(login), ...cipherUid(login)];
    const framing = this.framing({ crc: 'send', timeoutMicros: AUTHENTICATION.timeoutMicros });
    const result = await this.chip.execute({
      start: startCommand(COMMAND.mfAuthent, input, framing),
      expectedMicros: AUTHENTICATION.expectedMicros,
      longestMicros: 2 * AUTHENTICATION.timeoutMicros,
      look: LOOKS.login,
      isAsExpected: ({ irq0 }) => (irq0 & IRQ0.idle) !== 0,
      hasEnded,
    });
    if (!result) return 'silence';
    if (result.error & ERROR.protocol) return 'damaged';
    // Until the command has ended, the crypto flag may be left from the sector before.
    if (!(result.irq0 & IRQ0.idle)) return 'silence';
    return result.status & CRYPTO1_ON ? 'accepted' : 'damaged';
  }

  private async runFrame(command: number, frame: Frame, isLoneEof = false): Promise<Answer> {
    const result = await this.runToEnd(command, frame, isLoneEof);
    if (!result || !hasRun(command, result)) return MISSENT;
    const collided = result.error & ERROR.collision;
    const damage = DAMAGE.find(([flag]) => result.error & flag);
    // Errors outlast a frame that drew no answer, but the Err flag does not.
    const isHeard = result.irq0 & IRQ0.rx || (result.irq0 & IRQ0.error && (damage ?? collided));
    if (!isHeard) return { kind: 'silence' };

    if (damage && !collided) return { kind: 'damaged', fault: damage[1] };
    const data = await this.chip.readAnswer(
      REG.fifoData,
      REG.fifoLength,
      result.length,
      result.fetched,
    );
    if (data && collided) {
      const position = result.coll & RX_COLL.valid ? result.coll & RX_COLL.position : 0;
      return { kind: 'collision', data, validBits: Math.max(position - (frame.alignBits ?? 0), 0) };
    }
    if (!data?.length) return { kind: 'damaged', fault: 'framing' };
    return { kind: 'data', data, lastBits: result.bits & LAST_BITS };
  }

  private async runToEnd(
    command: number,
    frame: Frame,
    isLoneEof: boolean,
  ): Promise<Ending | undefined> {
    // The timers start when sending ends, which it never does in a bare reception.
    const byHand = command === COMMAND.receive ? [write(REG.tControl, START_TIMERS)] : [];
    const isTidy = this.chip.isTidy && frame.isRepeatable;
    const longest = longestMicros(frame, this.protocol.current);
    const first = await this.chip.execute({
      start: [
        ...this.protocol.beforeFrame,
        ...startCommand(command, frame.data, this.framing(frame, isLoneEof), isTidy),
        ...byHand,
      ],
      expectedMicros: expectedMicros(frame, this.protocol.current),
      longestMicros: longest,
      look: LOOKS.frame,
      fetch: frame.isRepeatable ? fetchOf(frame) : undefined,
      isAsExpected: ({ irq0, bits }) =>
        isAsExpected(frame, (irq0 & IRQ0.rx) !== 0, bits & LAST_BITS),
      hasEnded: (flags) => hasEnded(flags) || (flags.irq0 & IRQ0.error) !== 0,
    });
    if (!first || (hasEnded(first) && hasRun(command, first))) return first;

    // Err may rise long before the frame ends, and after too short a frame the chip listens on.
    return this.chip.execute({
      start: [],
      expectedMicros: 0,
      longestMicros: longest,
      look: LOOKS.closer,
      hasEnded: (flags) =>
        hasEnded(flags) ||
        ((flags.irq0 & IRQ0.error) !== 0 &&
          (flags.error & ~ERROR.shortFrame) !== 0 &&
          (flags.status & MODEM.state) !== MODEM.receiving),
    });
  }

  private async loadKey(secret: Secret): Promise<void> {
    if (this.loadedKey === secret) return;
    this.loadedKey = undefined;
    if ('slot' in secret) await runLocalCommand(this.chip, COMMAND.loadKeyE2, [secret.slot]);
    else await runLocalCommand(this.chip, COMMAND.loadKey, secret.bytes);
    this.loadedKey = secret;
  }

  private withFlag(register: number, flag: number, isSet: boolean): [number, number] {
    return [register, (this.chip.remembered(register) & ~flag) | (isSet ? flag : 0)];
  }

  private framing(
    frame: Pick<Frame, 'crc' | 'timeoutMicros' | 'lastBits' | 'alignBits'>,
    isLoneEof = false,
  ): Access[] {
    // Timer 0 divides the carrier for timer 1. Both start when sending ends and stop at an answer.
    const cycles = (frame.timeoutMicros + this.protocol.timerMarginMicros) * 13.56;
    const isLong = cycles > DIVIDER * 0x10000;
    const steps = Math.ceil(cycles / DIVIDER / (isLong ? SLOW_CLOCK_CYCLES : 1));
    const isVicinity = this.protocol.current.technology === 'V';
    return this.chip.settingsOf([
      ...(isVicinity ? [this.withFlag(REG.frameCon, START_SYMBOL, !isLoneEof)] : []),
      this.withFlag(REG.txCrcPreset, CRC_ENABLE, frame.crc !== 'none' && !isLoneEof),
      this.withFlag(REG.rxCrcCon, CRC_ENABLE, frame.crc === 'both'),
      [REG.txDataNum, isLoneEof ? 0 : DATA_ENABLE | (frame.lastBits ?? 0)],
      [REG.rxBitCtrl, (frame.alignBits ?? 0) << 4],
      [REG.t0Control, isLong ? 0x99 : 0x98],
      // One wrong bit makes this a write to Command, where only 0 is sure to do no harm.
      [REG.t0ReloadHigh, 0],
      [REG.t0ReloadLow, DIVIDER - 1],
      [REG.t1Control, 0x92],
      [REG.t1ReloadHigh, (steps - 1) >> 8],
      [REG.t1ReloadLow, (steps - 1) & 0xff],
    ]);
  }
}

function hasEnded({ irq0, irq1 }: Record<keyof typeof FLAGS, number>): boolean {
  return (irq0 & (IRQ0.rx | IRQ0.idle) || irq1 & IRQ1.timer1) !== 0;
}

function fetchOf({ expectedBytes }: Frame): Fetch<Reading> {
  return {
    glance: GLANCE,
    fifo: REG.fifoData,
    level: REG.fifoLength,
    bytes: expectedBytes,
    isClean: ({ irq0, length }) =>
      (irq0 & (IRQ0.rx | IRQ0.error)) === IRQ0.rx && length === expectedBytes,
  };
}

/** After another command, the FIFO may still hold our own frame, with its valid CRC. */
function hasRun(command: number, { irq0, error }: Ending): boolean {
  if (command !== COMMAND.receive && (!(irq0 & IRQ0.tx) || error & ERROR.noData)) return false;
  return command === COMMAND.transmit || (irq0 & (IRQ0.idle | IRQ0.rx | IRQ0.error)) !== IRQ0.idle;
}
