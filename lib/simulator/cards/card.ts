import type { HeardFrame, ReaderFrame } from '../air';
import { Random } from '../random';
import type { LastingFields } from './lasting';
import type { CardOptions } from './options';
import { type CardQuirks, chooseCardQuirks } from './quirks';

interface EepromWrite {
  readonly endsAt: number;
  readonly tear: () => void;
}

/** What cards of every technology share: a supply taken from the field, and an EEPROM. */
export abstract class SimulatedCard {
  readonly type: string;
  /** EEPROM writes that were completed. */
  writeCount = 0;
  onWrite?: () => void;

  protected readonly quirks: CardQuirks;
  protected random = new Random();
  private deafUntil = Infinity;
  private unpoweredSince = -Infinity;
  protected heardAt = 0;
  private isHung = false;
  private lastWrite?: EepromWrite;

  constructor(
    options: CardOptions,
    /** Live: a change made here is a change to the card. */
    readonly memory: Buffer,
  ) {
    this.type = options.type;
    this.quirks = chooseCardQuirks(options.quirks);
  }

  /** Upper-case hex, as a reader would see it now. */
  abstract get uid(): string;

  /** All that the card keeps without power. */
  get lasting(): LastingFields[] {
    return [[this, 'memory']];
  }

  powerOn(at: number, random: Random): void {
    this.random = random;
    this.deafUntil = at + this.quirks.powerUpMicros;
    if (at - this.unpoweredSince < this.quirks.resetMicros) return;
    this.isHung = false;
    this.reset();
  }

  /** Makes it mute until it has been without power for long enough to reset. */
  hang(): void {
    this.isHung = true;
  }

  powerOff(at: number): void {
    this.unpoweredSince = at;
    if (this.lastWrite && at < this.lastWrite.endsAt) {
      this.lastWrite.tear();
      this.writeCount--;
      this.leave();
    }
    this.lastWrite = undefined;
    this.deafUntil = Infinity;
  }

  /** Out of the field, for long enough to forget everything but the EEPROM. */
  leave(): void {
    this.lastWrite = undefined;
    this.deafUntil = Infinity;
    this.unpoweredSince = -Infinity;
  }

  /** `damaged` says that noise has spoilt the frame's parity or CRC. Undefined is silence. */
  receive(
    frame: ReaderFrame,
    startsAt: number,
    endsAt: number,
    damaged: boolean,
  ): HeardFrame | undefined {
    // Allows for rounding, so that a reader that waits exactly long enough is heard.
    if (this.isHung || startsAt + 0.01 < this.deafUntil) return undefined;
    this.heardAt = endsAt;
    const answer = this.respond(frame, endsAt, damaged);
    if (answer) this.deafUntil = Math.max(this.deafUntil, answer.endsAt + this.quirks.pauseMicros);
    return answer;
  }

  /** The state after power-up. */
  protected abstract reset(): void;

  protected abstract respond(
    frame: ReaderFrame,
    endsAt: number,
    damaged: boolean,
  ): HeardFrame | undefined;

  /** How long a command takes, given its typical time and the data sheet's time-out. */
  protected workMicros(typical: number, timeout: number): number {
    return this.quirks.timing === 'slowest' ? timeout - 100 : typical;
  }

  /** For a card that needs longer than others to power up, or to recover from its answer. */
  protected wakeAt(at: number): void {
    this.deafUntil = at;
  }

  /** Work that ends without an answer. */
  protected stayBusy(micros: number): void {
    this.deafUntil = this.heardAt + micros;
  }

  /** Counts a write that has been made, and calls `tear` if power fails in the next `micros`. */
  protected program(micros: number, tear: () => void): void {
    this.writeCount++;
    this.onWrite?.();
    this.lastWrite = { endsAt: this.heardAt + micros, tear };
  }

  /** Tearing leaves old, erased and new bytes; an `atomic` write leaves all old or all new. */
  protected store(offset: number, bytes: Buffer, micros: number, atomic = false): void {
    const cells = this.memory.subarray(offset, offset + bytes.length);
    const old = Buffer.from(cells);
    cells.set(bytes);
    this.program(micros, () => {
      const outcome = this.random.below(atomic ? 2 : 8);
      if (outcome === 0) cells.set(old);
      if (outcome <= 1) return;
      const erased = this.random.below(2) ? 0xff : 0;
      if (outcome === 2) cells.fill(erased);
      else
        old.forEach(
          (was, at) => (cells[at] = [was, erased][this.random.below(3)] ?? cells.readUInt8(at)),
        );
    });
  }
}
