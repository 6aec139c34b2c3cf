import { type Access, pause, write } from '../../bus/register-bus';
import { type Fault, NfcError, status } from '../../errors';
import { expectedMicros, longestMicros } from '../air-time';
import type { Answer, Frame } from '../frames';
import { Look } from '../look';
import type { ProtocolSwitch } from '../protocol-switch';
import type { RegisterChip } from '../register-chip';
import { MISSENT } from '../upkeep';
import { startCommand } from './commands';
import { COMMAND, CONTROL, ERROR, FIFO_SIZE, IRQ, REDUNDANCY, REG, STATUS } from './registers';

const DAMAGE: readonly (readonly [number, Fault])[] = [
  [ERROR.overflow, 'overflow'],
  [ERROR.framing, 'framing'],
  [ERROR.parity | ERROR.crc, 'integrity'],
];
const CRC_BITS = { none: 0, send: REDUNDANCY.txCrc, both: REDUNDANCY.txCrc | REDUNDANCY.rxCrc };
/** A card needs this long after its answer, and these chips do not wait by themselves. */
const GUARD_MICROS = 100;
const LARGEST_PRESCALER = 21;
const FRAME_LOOK = new Look(
  { irq: REG.irq },
  { error: REG.error, length: REG.fifoLength, state: REG.secondaryStatus, collPos: REG.collPos },
);

/** Runs a command that uses the air. The answer to an authentication has no data. */
export async function runFrame(
  chip: RegisterChip,
  command: number,
  frame: Frame,
  protocol: ProtocolSwitch,
): Promise<Answer> {
  const startTimer = write(REG.control, CONTROL.crypto1On | CONTROL.startTimer);
  const endFlags = command === COMMAND.transmit ? IRQ.idle : IRQ.idle | IRQ.timer;
  const result = await chip.execute({
    start: [
      ...protocol.beforeFrame,
      ...startCommand(command, frame.data, [
        ...framing(chip, frame, protocol.timerMarginMicros),
        pause(GUARD_MICROS),
      ]),
      ...(command === COMMAND.receive ? [startTimer] : []),
    ],
    expectedMicros: expectedMicros(frame, protocol.current),
    longestMicros: longestMicros(frame, protocol.current) + frame.timeoutMicros / 100, // The timer rounds up.
    look: FRAME_LOOK,
    hasEnded: ({ irq }) => (irq & endFlags) !== 0,
  });
  if (!result) return MISSENT;
  if (command === COMMAND.transmit || !(result.irq & IRQ.idle)) return { kind: 'silence' };

  const collided = result.error & ERROR.collision;
  const damage = DAMAGE.find(([flag]) => result.error & flag);
  if (damage && !collided) return { kind: 'damaged', fault: damage[1] };
  // These chips raise Idle after any command, and one that has sent nothing leaves our frame behind.
  if (command === COMMAND.transceive && !(result.irq & IRQ.tx)) return MISSENT;
  const length = Math.min(result.length, FIFO_SIZE);
  const data = await chip.readAnswer(REG.fifoData, REG.fifoLength, length);
  if (!data) return { kind: 'damaged', fault: 'framing' };
  if (!collided) return { kind: 'data', data, lastBits: result.state & STATUS.lastBits };
  // The known readings of CollPos agree only while no UID bit has been sent.
  const validBits = frame.data.length > 2 ? 0 : Math.max(result.collPos - 1, 0);
  return { kind: 'collision', data, validBits };
}

function framing(chip: RegisterChip, frame: Frame, marginMicros: number): Access[] {
  const { crc, lastBits = 0, alignBits = 0, timeoutMicros } = frame;
  if (alignBits === 7 || (lastBits && crc !== 'none')) {
    throw new NfcError(
      'UNSUPPORTED',
      'This chip can neither start an answer at bit 7 nor add a CRC to an incomplete byte.',
      status('chip', 'unsupportedParameter'),
    );
  }
  const cycles = (timeoutMicros + marginMicros) * 13.56;
  const prescaler = Math.min(Math.ceil(Math.log2(cycles / 0xff)), LARGEST_PRESCALER);
  return [
    ...chip.settingsOf([
      [REG.redundancy, (chip.remembered(REG.redundancy) & ~CRC_BITS.both) | CRC_BITS[crc]],
      [REG.timerClock, prescaler],
      [REG.timerReload, Math.min(Math.ceil(cycles / 2 ** prescaler), 0xff)],
    ]),
    // It clears itself, except for the alignment of an answer that never came.
    write(REG.bitFraming, (alignBits << 4) | lastBits),
  ];
}
