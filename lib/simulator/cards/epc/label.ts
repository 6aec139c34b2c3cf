import { createHash } from 'node:crypto';
import { invalidInput } from '../../../errors';
import type { HeardFrame, ReaderFrame } from '../../air';
import { packBits, mirror, unpackBits } from '../../chips/line-coding';
import { bitMicros } from '../../chips/radio-settings';
import { SimulatedCard } from '../card';
import { type Bytes, bytesOption, type CardOptions } from '../options';
import { BitReader, bitsOfBytes, CRC_16, crc8From, crcBits, heardFrame } from './bit-reader';

export interface LabelOptions extends CardOptions {
  /** A UID label's 12 bytes of user data. An EPC label has only its `uid`. */
  readonly epc?: Bytes;
}

const MICROS = { typical: 320, slowest: 378, afterReply: 302 };
const FRAMING_BITS = 8;
const SLOT_CODES = [0x00, undefined, 0x01, 0x03, 0x07, 0x0f, 0x1f, 0x3f, 0x7f, 0xff];
const UID_PADDING = Buffer.alloc(3);

function uidLabelData({ uid = '000000A1B2C3D4E5', epc = Buffer.alloc(12) }: LabelOptions): Buffer {
  const [padded, user] = [bytesOption('UID', uid, 8), bytesOption('EPC', epc, 12)];
  if (!padded.subarray(0, 3).equals(UID_PADDING)) {
    throw invalidInput("The label's UID has 5 bytes. Put 000000 in front of them.");
  }
  const crc = packBits(crcBits(bitsOfBytes(user), CRC_16)).bytes.map(mirror);
  return Buffer.concat([user, crc, padded.subarray(3)]);
}

const epcLabelData = ({ uid = '3074257BF7194E4000001A85' }: LabelOptions): Buffer =>
  bytesOption('UID', uid, 12);

/** An ICODE EPC or ICODE UID label. It takes part in rounds, and has no WRITE or DESTROY. */
export class IcodeLabel extends SimulatedCard {
  /** Slots until its own, and how much of its data the round's mask has covered. */
  private round?: { wait: number; skipped: number };
  private hasJustAnswered = false;
  private isFixed = false;

  constructor(
    options: LabelOptions,
    private readonly kind: 'epc' | 'uid',
  ) {
    super(options, kind === 'epc' ? epcLabelData(options) : uidLabelData(options));
  }

  get uid(): string {
    const padding = this.kind === 'uid' ? UID_PADDING : Buffer.of();
    return Buffer.concat([padding, this.checkedPart]).toString('hex').toUpperCase();
  }

  private get checkedPart(): Buffer {
    return this.kind === 'uid' ? this.memory.subarray(-5) : this.memory;
  }

  protected reset(): void {
    this.round = undefined;
    this.hasJustAnswered = this.isFixed = false;
  }

  protected respond(frame: ReaderFrame, endsAt: number, damaged: boolean): HeardFrame | undefined {
    if (frame.technology !== 'E' && this.quirks.otherTechnology === 'ends-dialogue') this.reset();
    if (frame.technology !== 'E' || !frame.wellFormed || damaged || this.isFixed) return undefined;
    const bits = unpackBits(frame);
    const crc = (): number[] => crcBits(bitsOfBytes(this.checkedPart), CRC_16);
    if (frame.start === 'short') this.round = this.roundIn(new BitReader(bits));
    else if (frame.start === 'long')
      this.isFixed = this.hasJustAnswered && bits.join() === crc().join();
    else if (bits.length) return undefined;

    this.hasJustAnswered = this.round !== undefined && this.round.wait-- === 0;
    if (!this.round || !this.hasJustAnswered) return undefined;
    const reply = [...bitsOfBytes(this.memory.subarray(this.round.skipped)), ...crc()];
    const micros = (reply.length + FRAMING_BITS) * bitMicros(53);
    const heard = heardFrame(reply, 'E', endsAt + MICROS[this.quirks.timing], micros);
    this.wakeAt(heard.endsAt + MICROS.afterReply);
    return heard;
  }

  private roundIn(command: BitReader): IcodeLabel['round'] {
    if (command.number(8) !== 0x30) return undefined;
    const mask = command.take(command.number(8));
    const power = SLOT_CODES.indexOf(command.number(8));
    const isIntact = command.hasCrc(crc8From(this.kind === 'epc' ? 0xff : 0xfd));
    const hash = this.kind === 'epc' ? command.number(8) : undefined;
    if (!isIntact || !command.isAtEnd || power < 0) return undefined;
    if (bitsOfBytes(this.memory).slice(0, mask.length).join() !== mask.join()) return undefined;
    // The true rule is not known. What matters is that one hash always gives one slot.
    const pick =
      hash === undefined
        ? this.random.below(512)
        : createHash('sha256')
            .update(Buffer.of(hash, ...this.memory))
            .digest()
            .readUInt16BE();
    return { wait: pick % 2 ** power, skipped: mask.length >> 3 };
  }
}
