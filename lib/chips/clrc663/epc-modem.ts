import { type Access, pause, read } from '../../bus/register-bus';
import { BIT_MICROS, expectedMicros, longestMicros, TIMINGS } from '../air-time';
import type { EpcFrame, EpcModem, StartSymbol } from '../epc';
import type { Answer } from '../frames';
import { Look } from '../look';
import type { ProtocolSwitch } from '../protocol-switch';
import type { RegisterChip } from '../register-chip';
import { MISSENT, type Upkeep } from '../upkeep';
import { startCommand } from './commands';
import { COMMAND, DATA_ENABLE, ERROR, IRQ0, IRQ1, MODEM, REG } from './registers';

/** FrameCon: no parity, and only a short frame has an end symbol. */
const SYMBOLS: Record<StartSymbol, number> = {
  preamble: 0x01,
  'frame-sync': 0x02,
  short: 0x0f,
  'close-slot': 0x02,
};
const KEEP_BIT_GRID = 0x10;
const TIMER_STEP_MICROS = 256 / 13.56;
/** The bus gives a longer pause to a timer, which would end the call. */
const LONGEST_PAUSE_MICROS = 1000;
/** A 0 is taken to last as long as the chip can make it, and a 1 twice that. */
const MODE3_ZERO_MICROS = 2 * BIT_MICROS;
const MODE3_START_ZEROS = { preamble: 9, other: 5 };

const OUTCOME = { error: REG.error, length: REG.fifoLength, bits: REG.rxBitCtrl };
const LOOKS = {
  passing: new Look({ irq0: REG.irq0 }, OUTCOME),
  last: new Look({ irq0: REG.irq0, irq1: REG.irq1, status: REG.status }, OUTCOME),
};

type Outcome = Record<'irq0' | keyof typeof OUTCOME, number>;

export class Clrc663EpcModem implements EpcModem {
  constructor(
    private readonly chip: RegisterChip,
    private readonly protocol: ProtocolSwitch,
    private readonly upkeep: Upkeep,
  ) {}

  async sendChain(frames: readonly EpcFrame[]): Promise<Answer[]> {
    const [passing, last] = [frames.slice(0, -1), frames.at(-1)];
    if (!last) return [];
    let earlier: Answer[] = [];
    const answer = await this.upkeep.around(last, async () => {
      const accesses = [
        ...this.protocol.beforeFrame,
        ...passing.flatMap((frame) => [...this.start(frame), ...this.collect(frame)]),
        ...this.start(last),
      ];
      if (!passing.length) return this.finish(last, accesses);
      earlier = answersIn(await this.chip.run(accesses), passing);
      return this.finish(last, []);
    });
    return [...earlier, answer];
  }

  private start({ data, lastBits = 0, start, timeoutMicros }: EpcFrame): Access[] {
    const steps = Math.ceil((timeoutMicros + this.protocol.timerMarginMicros) / TIMER_STEP_MICROS);
    const grid = this.chip.remembered(REG.txDataNum) & KEEP_BIT_GRID;
    const settings = this.chip.settingsOf([
      [REG.frameCon, SYMBOLS[start]],
      [REG.txDataNum, grid | (data.length ? DATA_ENABLE | lastBits : 0)],
      [REG.rxBitCtrl, 0],
      [REG.t0Control, 0x98],
      [REG.t0ReloadHigh, 0],
      [REG.t0ReloadLow, 0xff],
      [REG.t1Control, 0x92],
      [REG.t1ReloadHigh, 0],
      [REG.t1ReloadLow, steps - 1],
    ]);
    return startCommand(COMMAND.transceive, data, settings);
  }

  /** Waits the exchange out, and takes the answer unseen. */
  private collect(frame: EpcFrame): Access[] {
    const micros = this.microsOf(frame);
    const parts = Math.ceil(micros / LONGEST_PAUSE_MICROS);
    const pauses = Array.from({ length: parts }, () => pause(micros / parts));
    return [...pauses, ...LOOKS.passing.reads, read(REG.fifoData, frame.expectedBytes)];
  }

  private async finish(frame: EpcFrame, start: Access[]): Promise<Answer> {
    const outcome = await this.chip.execute({
      start,
      expectedMicros: this.microsOf(frame),
      longestMicros: longestMicros(frame, this.protocol.current),
      look: LOOKS.last,
      hasEnded: ({ irq0, irq1, status }) =>
        (irq0 & (IRQ0.rx | IRQ0.idle) || irq1 & IRQ1.timer1) !== 0 ||
        ((irq0 & IRQ0.error) !== 0 && (status & MODEM.state) !== MODEM.receiving),
    });
    if (!outcome || !(outcome.irq0 & IRQ0.tx)) return MISSENT;
    const failure = failureIn(outcome);
    if (failure) return failure;
    return answerOf(
      outcome,
      await this.chip.readAnswer(REG.fifoData, REG.fifoLength, outcome.length),
    );
  }

  private microsOf(frame: EpcFrame): number {
    const { current } = this.protocol;
    if (current.technology !== 'M') return expectedMicros(frame, current);
    const { data, lastBits, start, expectedBytes, timeoutMicros } = frame;
    const ones = [...data].reduce(
      (sum, byte) => sum + byte.toString(2).replaceAll('0', '').length,
      0,
    );
    const bits = data.length * 8 - (lastBits ? 8 - lastBits : 0);
    const zeros = MODE3_START_ZEROS[start === 'preamble' ? start : 'other'] + bits + ones;
    const { framingBits, timerMarginMicros } = TIMINGS.M;
    const answer = expectedBytes
      ? (expectedBytes * 8 + framingBits) * BIT_MICROS
      : timerMarginMicros;
    return zeros * MODE3_ZERO_MICROS + timeoutMicros + answer;
  }
}

/** Errors outlast a frame that drew no answer, but the flags and the FIFO do not. */
function failureIn({ irq0, error, length }: Outcome): Answer | undefined {
  if (!(irq0 & (IRQ0.rx | IRQ0.error)) && !length) return { kind: 'silence' };
  if (error & ERROR.collision) return { kind: 'collision', data: Buffer.of(), validBits: 0 };
  const isWhole = irq0 & IRQ0.rx && !(error & (ERROR.protocol | ERROR.integrity));
  return isWhole ? undefined : { kind: 'damaged', fault: 'protocol' };
}

function answerOf({ length, bits }: Outcome, fifo?: Buffer): Answer {
  if (!length || !fifo || fifo.length < length) return { kind: 'damaged', fault: 'framing' };
  return { kind: 'data', data: fifo.subarray(0, length), lastBits: bits & 0x07 };
}

function answersIn(values: Buffer, frames: readonly EpcFrame[]): Answer[] {
  let end = 0;
  const next = (count: number): Buffer => values.subarray(end, (end += count));
  return frames.map(({ expectedBytes }) => {
    const outcome = LOOKS.passing.named(next(LOOKS.passing.reads.length));
    const fifo = next(expectedBytes);
    return failureIn(outcome) ?? answerOf(outcome, fifo);
  });
}
