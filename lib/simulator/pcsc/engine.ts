import { type Clock, sleepUntil } from '../../clock';
import { appendCrc, CRC_B, endsInCrc } from '../chips/line-coding';
import { Firmware } from '../chips/pn532/firmware';
import type { Radio } from '../chips/pn532/radio';
import { bareStatus, MORE, type Outcome, Status, type Task } from '../chips/pn532/task';
import { ContactlessUnit } from '../chips/pn532/unit';
import { chooseQuirks } from '../chips/quirks';
import type { Field } from '../field';

export const Chip = {
  Diagnose: 0x00,
  Parameters: 0x12,
  Configure: 0x32,
  Exchange: 0x40,
  Thru: 0x42,
  Deselect: 0x44,
  List: 0x4a,
  Select: 0x54,
} as const;

export const COLLISION = 0x06;
/** How far the radio works ahead of the clock, and so how late it may see a card move. */
const SLICE_MICROS = 5000;
const VICINITY_GAP_MICROS = 320;

/** A reader's radio. Every model has the PN532's firmware, with ISO 15693 beside it. */
export class Engine {
  readonly radio: Radio;
  /** How long the chip may work on one command. */
  limitMicros = 5_000_000;
  private readonly unit: ContactlessUnit;
  private readonly firmware: Firmware;
  private isClosed = false;

  constructor(
    readonly field: Field,
    private readonly clock: Clock,
  ) {
    const quirks = chooseQuirks('pn532', { rawDataOnError: true });
    field.chipTime = () => clock.now() * 1000;
    field.setCarrier(false, clock.now() * 1000);
    this.unit = new ContactlessUnit(field, quirks);
    this.unit.reset(0);
    this.firmware = new Firmware(this.unit, quirks, 0x16);
    this.radio = this.firmware.radio;
    this.radio.powered = true;
  }

  /** Lets the task take its time on the clock. Undefined once the reader is closed. */
  async run<Result>(task: Task<Result>): Promise<Result | undefined> {
    const { agenda } = this.unit;
    agenda.runUntil(this.clock.now() * 1000);
    while (!this.isClosed) {
      const sliceEnd = agenda.now + SLICE_MICROS;
      let step = task.next();
      for (; !step.done; step = task.next()) {
        agenda.runUntil(agenda.now + step.value);
        if (agenda.now >= sliceEnd) break;
      }
      await sleepUntil(this.clock, agenda.now / 1000);
      if (step.done) return step.value;
    }
    return undefined;
  }

  close(): void {
    this.isClosed = true;
    this.radio.stop();
    this.radio.setField(false);
  }

  /** One PN532 command. Undefined if the chip does not know it, or does not finish in time. */
  *command(code: number, data: readonly number[]): Task<readonly number[] | undefined> {
    const task = this.firmware.run(code, data);
    for (let left = this.limitMicros; left > 0;) {
      const { done, value } = task.next();
      if (done) return value === 'syntax-error' ? undefined : value;
      yield Math.min(value, left);
      left -= value;
    }
    this.radio.stop();
    return undefined;
  }

  /** A MIFARE command, an APDU or a FeliCa frame for the card. Undefined if that fails. */
  *exchange(request: readonly number[]): Task<number[] | undefined> {
    const answer: number[] = [];
    for (let unsent = request; answer.length <= 0x10002; unsent = []) {
      const [status, ...data] = (yield* this.command(Chip.Exchange, [1, ...unsent])) ?? [];
      answer.push(...data);
      if (status !== MORE) return status === Status.Ok ? answer : undefined;
    }
    return undefined;
  }

  /** One ISO 15693 frame, without its CRC. Of a collision it gives the bytes and the first bit. */
  *vicinity(request: readonly number[], waitMicros: number): Task<Outcome & { bit?: number }> {
    const { agenda } = this.unit;
    const bits = appendCrc({ bytes: Buffer.from(request), bitCount: request.length * 8 }, CRC_B);
    const frame = { ...bits, technology: 'V', kbps: 26, wellFormed: true } as const;
    yield VICINITY_GAP_MICROS + this.field.durationOf(frame);
    const heard = this.field.transmit(frame, agenda.now);
    if (!heard || heard.startsAt > agenda.now + waitMicros) {
      yield waitMicros;
      return bareStatus(Status.Timeout);
    }
    yield heard.endsAt - agenda.now;
    const data = [...heard.bytes.subarray(0, -2)];
    if (heard.firstCollision !== undefined) {
      return { status: COLLISION, data, bit: heard.firstCollision };
    }
    return { status: endsInCrc(heard, CRC_B) ? Status.Ok : Status.Crc, data };
  }
}
