import { Status, type Task } from '../chips/pn532/task';
import { type Answer, ok, type ReaderApdu } from './apdu';
import { Chip, type Engine } from './engine';
import type { Holder } from './holder';
import { record } from './log';
import type { UsbQuirks } from './quirks';

/** One command for the LEDs or the buzzer. */
export interface Signal {
  /** The LEDs once it is over. */
  readonly red: boolean;
  readonly green: boolean;
  readonly blinks: { readonly red: number; readonly green: number };
  /** How long the buzzer sounds, in all. */
  readonly buzzMs: number;
}

const [RED, GREEN] = [1, 2];
const GENERAL_STATUS = 0x04;

/** The commands that only ACS's readers have, but for those on values. */
export class Acs {
  readonly signals: Signal[] = [];
  beepsOnArrival = true;
  /** The bits of `Polling`. */
  polling = 0xff;
  private leds = 0;
  private unfetched?: readonly number[];

  constructor(
    private readonly engine: Engine,
    private readonly holder: Holder,
    private readonly quirks: UsbQuirks,
  ) {}

  /** FF 00 40, which answers when the blinking is over. */
  *signal({ p2, data }: ReaderApdu): Task<Answer> {
    if (data.length !== 4) return 'length';
    const [first = 0, second = 0, count = 0, buzzer = 0] = data;
    const [changed, blinking] = [(p2 >> 2) & 3, p2 >> 6];
    this.leds = (this.leds & ~changed) | (p2 & changed);
    const buzzMs = count * 100 * ((buzzer & 1 ? first : 0) + (buzzer & 2 ? second : 0));
    this.show(buzzMs, blinking & RED ? count : 0, blinking & GREEN ? count : 0);
    if (blinking || buzzMs) yield count * (first + second) * 100_000;
    return [0x90, this.leds];
  }

  /** The newer readers' E0 00 00 29 for the LEDs, and E0 00 00 28 for the buzzer. */
  escape(command: Buffer): number[] | undefined {
    const [, , , code, length, value = 0] = command;
    if (command.length !== 6 || command.readUIntBE(0, 3) !== 0xe00000 || length !== 1) return;
    if (code !== 0x28 && code !== 0x29) return;
    if (code === 0x29) this.leds = value & 3;
    this.show(code === 0x28 ? value * 10 : 0);
    return [0xe1, 0, 0, 0, 1, code === 0x29 ? this.leds : 0];
  }

  /** The ACR122U's FF 00, by P1. */
  *acr122u({ p1, p2, data }: ReaderApdu): Task<Answer> {
    if (p1 === 0x00) return p2 ? 'parameters' : yield* this.passThrough(data);
    if (data.length) return 'length';
    if (p1 === 0x48) return [...Buffer.from(`ACR122U${this.quirks.acr122uFirmware}01`)];
    if (p1 === 0x51) this.polling = p2;
    if (p1 === 0x50 || p1 === 0x51) return [0x90, this.polling];
    if (p1 === 0x41) this.engine.limitMicros = (p2 || 0xff) * 5_000_000;
    else if (p1 === 0x52 && (p2 === 0 || p2 === 0xff)) this.beepsOnArrival = p2 !== 0;
    else return 'parameters';
    return ok();
  }

  /** FF C0. */
  fetch({ le }: ReaderApdu): Answer {
    const { unfetched } = this;
    this.unfetched = undefined;
    return unfetched && (unfetched.length & 0xff) === le ? unfetched : 'length';
  }

  private *passThrough([direction, code, ...data]: readonly number[]): Task<Answer> {
    if (direction !== 0xd4 || code === undefined) return 'parameters';
    const reply =
      code === GENERAL_STATUS ? this.generalStatus() : yield* this.engine.command(code, data);
    if (!reply) return 'unsupported';
    const answer = ok([0xd5, code + 1, ...(code === Chip.Thru ? this.rawReply(reply) : reply)]);
    if (this.quirks.acr122uFirmware !== 1) return answer;
    this.unfetched = answer;
    return [0x61, answer.length & 0xff];
  }

  private generalStatus(): number[] {
    const kind = this.holder.card?.kind;
    const target = kind === 'felica' ? [1, 1, 1, 0x10] : [1, 0, 0, 0];
    return [0, 0, ...(kind ? [1, ...target] : [0]), 0x80];
  }

  private rawReply([status = 0, ...data]: readonly number[]): number[] {
    if (status === Status.Ok) return [status, ...data];
    if (status !== Status.Crc || data.length !== 1) return [status];
    return {
      'crc-error': [status],
      'crc-error-with-data': [status, ...data],
      data: [Status.Ok, ...data],
      timeout: [Status.Timeout],
    }[this.quirks.passThroughNibble];
  }

  private show(buzzMs: number, red = 0, green = 0): void {
    const lit = { red: (this.leds & RED) !== 0, green: (this.leds & GREEN) !== 0 };
    record(this.signals, { ...lit, blinks: { red, green }, buzzMs });
  }
}
