import type { HeardFrame, ReaderFrame } from '../../air';
import { VICINITY_DELAY_MICROS, vicinityAnswerMicros } from '../../air-time';
import { appendCrc, CRC_B } from '../../chips/line-coding';
import { SimulatedCard } from '../card';
import type { CardOptions } from '../options';
import { parseRequest, type Request, type Turn, turnOf } from './request';

export const FAILURE = {
  unsupported: 0x01,
  malformed: 0x02,
  option: 0x03,
  unspecified: 0x0f,
  noBlock: 0x10,
  lockedAlready: 0x11,
  locked: 0x12,
} as const;

/** The bytes after the flags, an error code, or silence. */
export type Outcome = Buffer | number | undefined;

export const DONE = Buffer.alloc(0);
const [STAY_QUIET, SELECT, RESET_TO_READY] = [0x02, 0x25, 0x26];
/** The standard's t2: how long after an answer a tag may be deaf. */
const RECOVERY_MICROS = 309;

/** The states and slots of ISO 15693-3. */
export abstract class VicinityStates extends SimulatedCard {
  private state: 'ready' | 'quiet' | 'selected' = 'ready';
  /** An answer that waits for lone EOFs: in a later slot, or to a write with the option flag. */
  private held?: { bytes: Buffer; eofs: number };
  private programmingMicros = 0;

  constructor(
    options: CardOptions,
    memory: Buffer,
    /** The UID, low byte first. */
    protected readonly address: Buffer,
  ) {
    super(options, memory);
  }

  get uid(): string {
    return Buffer.from(this.address).reverse().toString('hex').toUpperCase();
  }

  abstract get afi(): number;
  protected abstract get knowsExtension(): boolean;
  protected abstract execute(request: Request): Outcome;
  protected abstract announce(request: Request, turn: Turn): Buffer | undefined;
  /** What the tag sends in place of the standard's error code. */
  protected abstract failure(code: number, request: Request): number | undefined;

  protected reset(): void {
    this.state = 'ready';
    this.held = undefined;
  }

  /** Tells that the command under way programs the EEPROM, and gives the time that takes. */
  protected startProgramming(): number {
    // The answer comes on a grid of 4096 carrier periods, within 20 ms.
    const steps = this.quirks.timing === 'slowest' ? 65 : 13;
    return (this.programmingMicros = (steps * 4096) / 13.56);
  }

  protected respond(frame: ReaderFrame, endsAt: number, damaged: boolean): HeardFrame | undefined {
    const { held } = this;
    this.held = undefined;
    if (frame.technology !== 'V' || !frame.wellFormed || damaged) return;
    if (!frame.bitCount) return held && this.sendAfter(held.eofs - 1, held.bytes, endsAt);
    const request = parseRequest(frame.bytes);
    if (!request || (request.manufacturer ?? this.address[6]) !== this.address[6]) return;
    if (request.extension && !this.knowsExtension) return;
    if (request.mode === 'inventory') return this.takeTurn(request, endsAt);
    if (!this.isMeant(request)) return;

    this.programmingMicros = 0;
    const outcome = this.changeState(request);
    const code = typeof outcome === 'number' ? this.failure(outcome, request) : undefined;
    if (code !== undefined) return this.sendAfter(0, Buffer.of(0x01, code), endsAt);
    if (!Buffer.isBuffer(outcome)) return;
    const bytes = Buffer.of(0x00, ...outcome);
    if (!this.programmingMicros || !request.option) {
      return this.sendAfter(0, bytes, endsAt + this.programmingMicros);
    }
    // With the option flag, the reader has to wait for 10 ms at least before it sends the EOF.
    this.stayBusy(10_000);
    return this.sendAfter(1, bytes, endsAt);
  }

  private takeTurn(request: Request, endsAt: number): HeardFrame | undefined {
    const turn = this.state === 'quiet' ? undefined : turnOf(request, this.address, this.afi);
    const data = turn && this.announce(request, turn);
    return data && this.sendAfter(turn.slot, Buffer.of(0x00, ...data), endsAt);
  }

  private isMeant({ mode, address, command }: Request): boolean {
    if (mode === 'everyone') return this.state !== 'quiet';
    if (mode === 'selected') return this.state === 'selected';
    if (address?.equals(this.address)) return true;
    if (command === SELECT && this.state === 'selected') this.state = 'ready';
    return false;
  }

  private changeState(request: Request): Outcome {
    const { command, mode, parameters } = request;
    if (![STAY_QUIET, SELECT, RESET_TO_READY].includes(command)) return this.execute(request);
    if (parameters.length || (command !== RESET_TO_READY && mode !== 'addressed')) return undefined;
    if (command === STAY_QUIET) {
      this.state = 'quiet';
      return undefined;
    }
    this.state = command === SELECT ? 'selected' : 'ready';
    return DONE;
  }

  private sendAfter(eofs: number, bytes: Buffer, from: number): HeardFrame | undefined {
    if (eofs) {
      this.held = { bytes, eofs };
      return undefined;
    }
    const bits = appendCrc({ bytes, bitCount: bytes.length * 8 }, CRC_B);
    const startsAt = from + VICINITY_DELAY_MICROS;
    const endsAt = startsAt + vicinityAnswerMicros(bits.bitCount);
    this.wakeAt(endsAt + RECOVERY_MICROS);
    return { ...bits, parityError: false, startsAt, endsAt };
  }
}
