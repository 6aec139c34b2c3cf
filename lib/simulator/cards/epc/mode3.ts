import type { HeardFrame, ReaderFrame } from '../../air';
import { readerFrameMicros } from '../../air-time';
import { unpackBits } from '../../chips/line-coding';
import { bitMicros } from '../../chips/radio-settings';
import { defaultsOf } from '../../choices';
import type { Random } from '../../random';
import { SimulatedCard } from '../card';
import { BitReader, bitsOfBytes, CRC_16, CRC_5, heardFrame, topFirst, withCrc } from './bit-reader';
import {
  identifierOf,
  MODE3_READINGS,
  type Mode3Options,
  type Mode3Readings,
  tidOf,
  userBankOf,
} from './mode3-memory';

const MICROS = { powerUp: 10_000, afterReply: 151, afterSelect: 100, deadline: 1200 };
/** By BeginRound's DR and M. A reader chip hears no other. */
const RATES: Partial<Record<string, number>> = { '010': 212, '011': 106, '110': 424, '111': 212 };
const SL = 4;
const PASSED = 0x7fff;
const ERRORS = { noSuchAddress: 0x03, locked: 0x04, unspecified: 0x0f };
const USUAL_READINGS = defaultsOf(MODE3_READINGS) as Mode3Readings;

type Reply = number[] | undefined;

/** An ISO 18000-3 mode 3 tag. It has no command that writes, locks or kills. Its memory is its user bank. */
export class Mode3Tag extends SimulatedCard {
  private readonly readings: Mode3Readings;
  private readonly tid: Buffer;
  private readonly identifier: ReturnType<typeof identifierOf>;
  private state: 'ready' | 'arbitrate' | 'reply' | 'acknowledged' | 'open' = 'ready';
  /** By Select's target: whether it is left out of that session's rounds, or lacks SL. */
  private readonly isOut = new Set([SL]);
  private round = { session: 0, q: 0, rate: '' };
  private slot = 0;
  private handle = 0;
  private repliedAt = 0;

  constructor(private readonly options: Mode3Options) {
    super(options, userBankOf(options));
    this.readings = { ...USUAL_READINGS, ...options.readings };
    this.tid = tidOf(options);
    this.identifier = identifierOf(options, this.readings);
  }

  get uid(): string {
    return this.tid.toString('hex').toUpperCase();
  }

  override powerOn(at: number, random: Random): void {
    super.powerOn(at, random);
    this.wakeAt(at + Math.max(MICROS.powerUp, this.quirks.powerUpMicros));
  }

  protected reset(): void {
    this.state = 'ready';
    if (!this.readings.keepsS0) this.isOut.delete(0);
  }

  protected respond(frame: ReaderFrame, endsAt: number, damaged: boolean): HeardFrame | undefined {
    if (frame.technology !== 'M') {
      if (this.quirks.otherTechnology === 'ends-dialogue') this.reset();
      return undefined;
    }
    const isLate = endsAt - readerFrameMicros(frame) - this.repliedAt > MICROS.deadline;
    if (isLate && (this.state === 'reply' || this.state === 'acknowledged')) this.dropBack();
    if (!frame.wellFormed || damaged) return undefined;

    const command = new BitReader(unpackBits(frame));
    const isBegin = command.startsWith('1000');
    if (frame.start !== (isBegin ? 'preamble' : 'frame-sync')) return undefined;
    const bits = isBegin ? this.beginRound(command) : this.obey(command);
    if (!bits) return undefined;
    const { rate } = this.round;
    const micros = (bits.length + this.readings.framingBits) * bitMicros(RATES[rate] ?? 53);
    const heard = heardFrame(bits, `M${rate}`, endsAt + this.readings.replyMicros, micros);
    this.repliedAt = heard.endsAt;
    this.wakeAt(heard.endsAt + MICROS.afterReply);
    return heard;
  }

  private get storedCrc(): number {
    return new BitReader(this.identifier.bank).number(16);
  }

  private obey(command: BitReader): Reply {
    if (command.startsWith('0000')) return this.nextSlot(command);
    if (command.startsWith('1001')) return this.resizeRound(command);
    if (command.startsWith('01')) return this.acknowledge(command);
    if (command.startsWith('11000001')) return this.giveNumber(command);
    if (command.startsWith('11000010')) return this.read(command);
    if (command.startsWith('1010')) this.select(command);
    else if (command.startsWith('11000000') && command.isAtEnd) this.dropBack();
    return undefined;
  }

  /** Only action 0 is known. */
  private select(command: BitReader): void {
    const [target, action, bank] = [command.number(3), command.number(3), command.number(2)];
    const from = pointerIn(command);
    const mask = command.take(command.number(8));
    const truncates = command.number(1);
    if (!command.hasCrc(CRC_16) || !command.isAtEnd || action || truncates || !bank) return;
    const held = this.bank(bank).slice(from, from + mask.length);
    if (held.join('') === mask.join('')) this.isOut.delete(target);
    else this.isOut.add(target);
    this.state = 'ready';
    this.stayBusy(MICROS.afterSelect);
  }

  private beginRound(command: BitReader): Reply {
    const rate = command.take(3).join('');
    command.take(1); // The pilot tone.
    const [sel, session, reserved] = [command.number(2), command.number(2), command.number(1)];
    const q = command.number(4);
    if (!command.hasCrc(CRC_5) || !command.isAtEnd || reserved) return undefined;
    if (session === this.round.session) this.countIfAcknowledged();
    this.state = 'ready';
    if (this.isOut.has(session) || (sel > 1 && this.isOut.has(SL) === (sel === 3)))
      return undefined;
    this.round = { session, q, rate };
    return this.takeSlot(this.random.below(2 ** q));
  }

  private nextSlot(command: BitReader): Reply {
    if (command.number(2) !== this.round.session || !command.isAtEnd) return undefined;
    this.countIfAcknowledged();
    return this.state === 'ready' ? undefined : this.takeSlot((this.slot - 1) & PASSED);
  }

  private resizeRound(command: BitReader): Reply {
    const session = command.number(2);
    const step = [-1, 0, 1][[0b011, 0b000, 0b110].indexOf(command.number(3))];
    if (session !== this.round.session || step === undefined || !command.isAtEnd) return undefined;
    this.countIfAcknowledged();
    if (this.state === 'ready') return undefined;
    this.round.q = Math.min(Math.max(this.round.q + step, 0), 15);
    return this.takeSlot(this.random.below(2 ** this.round.q));
  }

  private acknowledge(command: BitReader): Reply {
    const number = command.number(16);
    if (!command.isAtEnd || this.state === 'ready' || this.state === 'arbitrate') return undefined;
    if (number !== (this.state === 'open' ? this.handle : this.storedCrc)) this.dropBack();
    else if (this.state === 'reply') this.state = 'acknowledged';
    return this.slot === PASSED ? undefined : this.identifier.reply;
  }

  private giveNumber(command: BitReader): Reply {
    const number = command.number(16);
    if (!command.hasCrc(CRC_16) || !command.isAtEnd) return undefined;
    if (this.state === 'reply') this.dropBack();
    const isFirst = this.state === 'acknowledged' && number === this.storedCrc;
    if (!isFirst && !(this.state === 'open' && number === this.handle)) return undefined;
    const fresh = this.random.below(0x10000);
    if (isFirst) [this.state, this.handle] = ['open', fresh];
    return withCrc(topFirst(fresh, 16), CRC_16);
  }

  private read(command: BitReader): Reply {
    const [bank, first, count] = [command.number(2), pointerIn(command), command.number(8)];
    const handle = command.number(16);
    if (!command.hasCrc(CRC_16) || !command.isAtEnd) return undefined;
    if (this.state !== 'open') this.dropBack();
    if (this.state !== 'open' || handle !== this.handle) return undefined;
    const words = this.bank(bank).slice(first * 16, (first + count) * 16);
    const refuse = (code: number): number[] => [
      1,
      ...topFirst(this.readings.namesErrors ? code : ERRORS.unspecified, 8),
    ];
    let content = [0, ...words];
    if (!count || words.length < count * 16) content = refuse(ERRORS.noSuchAddress);
    else if (bank === 3 && this.options.isLocked) content = refuse(ERRORS.locked);
    return withCrc([...content, ...topFirst(handle, 16)], CRC_16);
  }

  private bank(number: number): number[] {
    if (number === 1) return this.identifier.bank;
    return number ? bitsOfBytes(number === 2 ? this.tid : this.memory) : [];
  }

  private takeSlot(slot: number): Reply {
    this.slot = slot;
    this.state = slot ? 'arbitrate' : 'reply';
    return slot ? undefined : withCrc(topFirst(this.storedCrc, 16), CRC_5);
  }

  private countIfAcknowledged(): void {
    if (this.state !== 'acknowledged' && this.state !== 'open') return;
    this.isOut.add(this.round.session);
    this.state = 'ready';
  }

  /** Back into the round, uncounted and with its slot behind it. */
  private dropBack(): void {
    if (this.state !== 'ready' && this.state !== 'arbitrate') this.takeSlot(PASSED);
  }
}

const pointerIn = (command: BitReader): number => command.number(8 * (command.number(2) + 1));
