import type { Cipher, HeardFrame, ReaderFrame } from '../air';
import { typeAAnswerMicros, typeAFrameDelay } from '../air-time';
import { SimulatedCard } from './card';
import { anticollisionAnswer, cascadeLevels } from './cascade';
import { endsInCrcA, withCrcA } from './crc-a';
import { type CardOptions, numberOption } from './options';

export interface Reply {
  readonly bytes: Buffer;
  readonly bitCount: number;
  /** How long the card works before it answers; 0 gives the shortest delay there is. */
  readonly workMicros: number;
  readonly cipher?: Cipher;
}

export interface Identity {
  readonly uid: Buffer;
  readonly sak: number;
  /** Without the bits that give the UID's size. */
  readonly atqa: number;
}

export const ACK = 0xa;
const [REQA, WUPA, HLTA, SELECT_NVB, CASCADE_BIT] = [0x26, 0x52, 0x50, 0x70, 0x04];

export function bare(bytes: Buffer, workMicros = 0, cipher?: Cipher): Reply {
  return { bytes, bitCount: bytes.length * 8, workMicros, cipher };
}

export function withCrc(bytes: Buffer, workMicros = 0, cipher?: Cipher): Reply {
  return bare(withCrcA(bytes), workMicros, cipher);
}

export function nibble(value: number, workMicros = 0, cipher?: Cipher): Reply {
  return { bytes: Buffer.of(value), bitCount: 4, workMicros, cipher };
}

/** ISO 14443-3A: everything up to ACTIVE, and HLTA. Subclasses add the commands. */
export abstract class TypeACard extends SimulatedCard {
  protected state: 'idle' | 'ready' | 'active' = 'idle';
  /** With `idle` this is HALT; in the other states it is where an error leads back to. */
  private halted = false;
  /** The UID's parts, each with its check byte, and the one that is to be selected next. */
  protected levels: Buffer[] = [];
  protected level = 0;
  private uidHex = '';
  /** When a card that wakes slowly heard its first request. */
  private wakingSince?: number;
  protected readonly atqa: Buffer;
  protected sak: number;

  constructor(options: CardOptions, memory: Buffer, { uid, atqa, sak }: Identity) {
    super(options, memory);
    this.showUid(uid);
    this.atqa = Buffer.alloc(2);
    const usualAtqa = atqa | ((this.levels.length - 1) << 6);
    this.atqa.writeUInt16LE(numberOption('ATQA', options.atqa ?? usualAtqa, 2));
    this.sak = numberOption('SAK', options.sak ?? sak, 1);
  }

  get uid(): string {
    return this.uidHex;
  }

  /** A command with a good CRC, which has been taken off, in ACTIVE. */
  protected abstract execute(command: Buffer): Reply | undefined;

  /** The answer in ACTIVE to a frame with bad parity or CRC. */
  protected abstract refuseDamaged(): Reply | undefined;

  protected showUid(uid: Buffer): void {
    this.uidHex = uid.toString('hex').toUpperCase();
    this.levels = cascadeLevels(uid);
  }

  protected reset(): void {
    this.halted = false;
    this.wakingSince = undefined;
    this.state = 'idle';
    this.deselect();
  }

  /** Back to IDLE, or to HALT if woken from there. Subclasses drop their session here. */
  protected deselect(): void {
    if (this.state === 'active') this.stayBusy(this.quirks.recoveryMicros);
    this.state = 'idle';
  }

  protected halt(): void {
    this.halted = true;
    this.deselect();
  }

  /** REQA or WUPA was accepted. */
  protected wake(): void {
    this.state = 'ready';
    this.level = 0;
  }

  /** Deselects without a word. */
  protected dropOut(): Reply | undefined {
    this.deselect();
    return undefined;
  }

  /** Whether the frame is under the cipher that the card expects, or none. */
  protected understands(frame: ReaderFrame): boolean {
    return !frame.cipher;
  }

  /** As a DESFire does, so that a reader must test the cascade bit and not the whole byte. */
  protected get earlySakBits(): number {
    return this.sak & 0x20;
  }

  /** Whether a READ of address 0 ends the activation at this point. */
  protected takesReadInReady(): boolean {
    return false;
  }

  protected respond(frame: ReaderFrame, endsAt: number, damaged: boolean): HeardFrame | undefined {
    const reply = this.hear(frame, damaged);
    if (!reply) return undefined;
    const { bytes, bitCount, cipher } = reply;
    const startsAt = endsAt + typeAFrameDelay(frame, reply.workMicros);
    const duration = typeAAnswerMicros(bitCount, frame.kbps);
    return { bytes, bitCount, cipher, parityError: false, startsAt, endsAt: startsAt + duration };
  }

  /** A card that has gone on to ISO 14443-4 takes its frames here, ahead of the states below. */
  protected hear(frame: ReaderFrame, damaged: boolean): Reply | undefined {
    const legible = frame.technology === 'A' && frame.kbps === 106 && frame.wellFormed;
    if (!legible || !this.understands(frame))
      return this.state === 'idle' ? undefined : this.dropOut();
    if (this.state === 'active') return this.hearActive(frame, damaged);
    if (this.state === 'ready') return damaged ? this.dropOut() : this.hearReady(frame);
    const code = damaged || frame.bitCount !== 7 ? 0 : frame.bytes.readUInt8(0) & 0x7f;
    if (code !== WUPA && (code !== REQA || this.halted)) return undefined;
    this.wakingSince ??= this.heardAt;
    if (this.heardAt - this.wakingSince < this.quirks.wakeMicros) return undefined;
    this.wake();
    return bare(Buffer.from(this.atqa));
  }

  protected hearActive({ bytes, bitCount }: ReaderFrame, damaged: boolean): Reply | undefined {
    if (bitCount % 8 || bitCount < 24) return this.dropOut();
    if (damaged || !endsInCrcA(bytes)) return this.refuseDamaged();
    if (bitCount !== 32 || bytes[0] !== HLTA || bytes[1] !== 0) {
      return this.execute(bytes.subarray(0, -2));
    }
    if (this.quirks.halt === 'obeyed') this.halt();
    if (this.quirks.halt === 'falls-idle') this.deselect();
    return undefined;
  }

  private hearReady(frame: ReaderFrame): Reply | undefined {
    const { bytes, bitCount } = frame;
    const part = this.levels[this.level];
    if (bitCount === 32 && bytes.readUInt16BE(0) === 0x3000 && endsInCrcA(bytes)) {
      if (!this.takesReadInReady()) return this.dropOut();
      this.state = 'active';
      return this.execute(bytes.subarray(0, 2));
    }
    if (!part || bitCount < 16 || bytes[0] !== 0x93 + 2 * this.level) return this.dropOut();
    if (bytes[1] === SELECT_NVB) return this.select(frame, part);
    if (bitCount >= 56 || bytes[1] !== (((bitCount >> 3) << 4) | (bitCount & 7)))
      return this.dropOut();
    const rest = anticollisionAnswer(part, bytes.subarray(2), bitCount - 16);
    if (rest) return { bytes: rest, bitCount: 56 - bitCount, workMicros: 0 };
    return this.quirks.otherAnticollision === 'stays-ready' ? undefined : this.dropOut();
  }

  private select({ bytes, bitCount }: ReaderFrame, part: Buffer): Reply | undefined {
    if (bitCount !== 72 || !endsInCrcA(bytes)) return this.dropOut();
    if (part.compare(bytes, 2, 7) !== 0) {
      return this.quirks.otherSelect === 'stays-ready' ? undefined : this.dropOut();
    }
    if (this.level < this.levels.length - 1) {
      this.level++;
      return withCrc(Buffer.of(CASCADE_BIT | this.earlySakBits));
    }
    this.state = 'active';
    this.wakingSince = undefined;
    return withCrc(Buffer.of(this.sak));
  }
}
