import { type Clock, sleep } from '../../clock';
import { POWER_UP_MICROS, TIMINGS } from '../air-time';
import type { Protocol } from '../protocol';
import { CONTROL, COMMAND as RADIO_COMMAND, REG, TX_CONTROL } from '../rc522/registers';
import { chipFailure, lostSettings } from '../failures';
import { COMMAND, STATUS } from './frames';
import type { Link, Outlook } from './link';
import { Settings, type Write } from './settings';

export interface CardResponse {
  readonly status: number;
  readonly data: Buffer;
}

export const RF_ITEM = { field: 0x01, timeouts: 0x02, frameRetries: 0x04, listRetries: 0x05 };
/** 51 ms, which other programs count on without setting it. */
export const USUAL_TIMEOUT_MICROS = 51_200;

export const STOP: Write = [REG.command, RADIO_COMMAND.idle];
const CRYPTO_OFF: Write = [REG.status2, 0];

/** How often all settings are written again: always, and when a card that should answer does not. */
const MEND_MS = { routine: 2000, silence: 1000 };
const ATR_TIMEOUT_CODE = 0x0b;
const ANTENNA_ON = 0x03;
/** Each change costs a command, so all short waits share one time-out and all MIFARE commands another. */
const SHARED_TIMEOUTS = [3200, 12_800];
export const LONGEST_TIMEOUT_MICROS = 3_276_800;

/** The radio block is a PN512, with its first page of registers moved to the end. */
const addressOf = (register: number): number[] => [0x63, (register - 0x10) & 0x3f];

/** The chip waits 100 µs × 2^(code − 1), or with code 0 until the host aborts the command. */
function timeoutCodeFor(micros: number): number {
  if (micros > LONGEST_TIMEOUT_MICROS) return 0;
  const wait = SHARED_TIMEOUTS.find((shared) => shared >= micros) ?? micros;
  return 1 + Math.ceil(Math.log2(wait / 100));
}

const MIFARE_TIMEOUT_CODE = timeoutCodeFor(Math.max(...SHARED_TIMEOUTS));

/** How long the chip really waits, when asked for `micros`. */
export const grantedMicros = (micros: number): number =>
  Math.max(micros, 100 * 2 ** (timeoutCodeFor(micros) - 1));

/** The field, the registers and the time-out, with what is known of them. */
export class Radio {
  readonly settings = new Settings();
  private readonly known = new Map<number, number>();
  /** Writes that can wait for the next ones. */
  private deferred: Write[] = [];
  private timeoutCode?: number;
  private keepsLastBits?: boolean;
  private fieldOn = false;
  private checkedAt = -Infinity;
  private isCardMissing = false;
  private cryptoMayBeOn = false;
  /** All settings go out with the next write, whatever is known of them. */
  private isDoubted = true;
  private readonly doubtedAt = { routine: -Infinity, silence: -Infinity };

  constructor(
    readonly link: Link,
    readonly clock: Clock,
  ) {}

  private get guardMicros(): number {
    return TIMINGS[this.settings.protocol.technology].guardMicros;
  }

  async configure(item: number, ...values: number[]): Promise<void> {
    await this.link.command(COMMAND.rfConfiguration, [item, ...values]);
  }

  async setField(on: boolean): Promise<void> {
    await this.configure(RF_ITEM.field, on ? 1 : 0);
    this.fieldOn = on;
    // A write that was to mend the field must not switch it on again.
    this.deferred = this.deferred.filter(([register]) => register !== REG.txControl);
    if (on) this.isDoubted = true;
    // Off, the time lets cards forget their state.
    await sleep(this.clock, (on ? this.guardMicros : POWER_UP_MICROS) / 1000);
  }

  /** Where an answer `isLikely`, the MIFARE commands' longer time-out will do, and saves two changes. */
  async setTimeout(micros: number, isLikely = false): Promise<void> {
    const code = timeoutCodeFor(micros);
    const isLonger =
      this.timeoutCode === MIFARE_TIMEOUT_CODE && code > 0 && code < this.timeoutCode;
    if (isLikely && isLonger && !this.isCardMissing) return;
    if (code !== this.timeoutCode)
      await this.configure(RF_ITEM.timeouts, 0, ATR_TIMEOUT_CODE, code);
    this.timeoutCode = code;
  }

  async read(registers: readonly number[]): Promise<Buffer> {
    const outlook = { dataBytes: registers.length };
    return this.link.command(COMMAND.readRegister, registers.flatMap(addressOf), outlook);
  }

  /** Writes the settings and `more`, as far as they are not in place, and then the `actions`. */
  async write(more: readonly Write[] = [], actions: readonly Write[] = []): Promise<void> {
    if (this.isDoubted) {
      this.known.clear();
      this.deferred.push(STOP);
      if (!this.cryptoMayBeOn) this.deferred.push(CRYPTO_OFF);
      this.isDoubted = false;
    }
    await this.writeOnly([...this.settings.all, ...more], actions);
  }

  /** Before a search, which sets up for itself what an earlier one may have changed. */
  async writeKnownChanges(): Promise<void> {
    if (this.isDoubted) return this.write();
    await this.writeOnly(this.settings.all.filter(([register]) => this.known.has(register)));
  }

  /** As `write`, without the settings that are not named. It takes one command at most. */
  async writeOnly(settings: readonly Write[], actions: readonly Write[] = []): Promise<void> {
    const changes = settings.filter(([register, value]) => this.known.get(register) !== value);
    const writes = [...this.deferred.splice(0), ...changes, ...actions];
    if (!writes.length) return;
    for (const [register, value] of changes) this.known.set(register, value);
    const bytes = writes.flatMap(([register, value]) => [...addressOf(register), value]);
    await this.link.command(COMMAND.writeRegister, bytes);
  }

  /** Cards need a quiet field before another technology's first frame, which takes the writes along. */
  async use(protocol: Protocol): Promise<void> {
    const isAnother = protocol.technology !== this.settings.protocol.technology;
    this.settings.protocol = protocol;
    if (isAnother && this.fieldOn) await sleep(this.clock, this.guardMicros / 1000);
  }

  /** Sets a register for good, also where a search by the firmware would set it back. */
  async tune(register: number, value: number): Promise<void> {
    this.settings.tune(register, value);
    await this.write();
  }

  /** Back to type A, without any tuning. */
  async reset(): Promise<void> {
    this.settings.reset();
    this.isDoubted = true;
    await this.write();
  }

  /** A register can change unnoticed and leave the reader deaf, so all are written again now and then. */
  doubt(cause: keyof typeof MEND_MS): void {
    if (this.clock.now() - this.doubtedAt[cause] < MEND_MS[cause]) return;
    this.doubtedAt[cause] = this.clock.now();
    this.isDoubted = true;
  }

  startCrypto(): void {
    this.cryptoMayBeOn = true;
  }

  stopCrypto(): void {
    if (this.cryptoMayBeOn) this.defer(CRYPTO_OFF);
    this.cryptoMayBeOn = false;
  }

  defer(write: Write): void {
    this.deferred.push(write);
  }

  /** For registers that the firmware may have changed. */
  forget(...registers: number[]): void {
    for (const register of registers) this.known.delete(register);
  }

  /** After the firmware has run a protocol of its own. It loads the analog values that are not tuned. */
  forgetFraming(): void {
    const tuned = this.settings.tuned.map(([register]) => register);
    this.forget(REG.txMode, REG.rxMode, REG.bitFraming, REG.control, REG.mfRx, REG.txAsk, ...tuned);
  }

  /** Whether the firmware leaves TxLastBits as it was is not documented, so the chip is asked once. */
  async afterShortFrame(lastBits: number): Promise<void> {
    this.keepsLastBits ??= ((await this.read([REG.bitFraming])).readUInt8(0) & 7) === lastBits;
    if (!this.keepsLastBits) this.forget(REG.bitFraming);
  }

  /** Runs a command whose response starts with a status. */
  async toCard(code: number, bytes: Iterable<number>, outlook: Outlook): Promise<CardResponse> {
    const response = await this.link.command(code, bytes, outlook);
    const status = (response[0] ?? STATUS.badFormat) & STATUS.mask;
    if (status === STATUS.overheated || status === STATUS.overcurrent) {
      throw chipFailure(
        'The chip is too hot or draws too much current, and has switched its antenna off. Keep metal away from the antenna.',
        'temperature',
      );
    }
    return { status, data: response.subarray(1) };
  }

  /** A card's answer shows that the field is on. */
  heardCard(): void {
    this.checkedAt = this.clock.now();
    this.isCardMissing = false;
  }

  /** A card has not answered its wake-up or selection. */
  missedCard(): void {
    this.isCardMissing = true;
    this.doubt('silence');
  }

  async hasField(): Promise<boolean> {
    const [txControl = 0] = await this.read([REG.txControl]);
    this.checkedAt = this.clock.now();
    if (!(txControl & ANTENNA_ON)) return false;
    if (txControl !== TX_CONTROL.fieldOn) this.defer([REG.txControl, TX_CONTROL.fieldOn]);
    return true;
  }

  /** A chip that was reset may go on answering, but with its field off every card looks gone. */
  async checkField(unlessWithinMs = 0): Promise<void> {
    if (!this.fieldOn || this.clock.now() - this.checkedAt < unlessWithinMs) return;
    if (!(await this.hasField())) throw lostSettings();
  }

  /** A reset clears the bit that makes the radio a reader. The firmware might too, so it takes a second sign. */
  async checkForReset(): Promise<void> {
    const [control = 0, threshold] = await this.read([REG.control, REG.rxThreshold]);
    const isAsSet = threshold === new Map(this.settings.all).get(REG.rxThreshold);
    if (!(control & CONTROL.initiator) && !isAsSet) throw lostSettings();
  }
}
