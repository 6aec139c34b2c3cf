import { invalidInput, NfcError, status } from '../../errors';
import { hasSerialNumber } from '../../formats/epc-uid';
import { byteToHex } from '../../formats/hex';
import type { Bank, Mode3Link, Mode3Tag } from '../../links/epc';
import { isUnheard, noAnswer, type Unheard, untilAnswered } from '../../links/repeat';
import type { Air } from '../air';
import { send } from './bits';
import {
  beginRound,
  hasExtension,
  type Mask,
  MOST_MASK_BYTES,
  select,
  storedCrcIn,
} from './mode3-frames';
import { type Expected, openSlot, OpenTag, TAG_ERROR } from './mode3-slot';

const WORDS_PER_READ = 32;
/** In a session apart from the inventory's, which so keeps its count. */
const ONE_SLOT = beginRound({ session: 'S2', q: 0 });

/** With extension words, the PC that a tag sends may not be the one in its memory. */
function identifierMask({ storedCrc, pc, epc }: Mode3Tag): Mask {
  const bytes = hasExtension(pc) ? storedCrc : Buffer.concat([storedCrc, pc, epc]);
  return { bank: 'epc', bytes: bytes.subarray(0, MOST_MASK_BYTES) };
}

/** One known ISO 18000-3 mode 3 tag among any others. */
export class Mode3 implements Mode3Link {
  private readonly mask: Mask;

  constructor(
    private readonly air: Air,
    private readonly uid: Buffer,
    private readonly tag: Mode3Tag,
  ) {
    this.mask = hasSerialNumber(tag.tid) ? { bank: 'tid', bytes: tag.tid } : identifierMask(tag);
  }

  async ping(): Promise<'present' | Unheard> {
    const heard = await this.answersTo(this.mask);
    if (heard !== 'noise' || this.mask.bank !== 'tid') return heard;
    // What looks like a serial number may be the same on other tags.
    return (await this.answersTo(identifierMask(this.tag))) === 'present' ? 'present' : heard;
  }

  async read(bank: Bank, first: number, count: number): Promise<Buffer> {
    const { storedCrc, replyBytes } = this.tag;
    const expected = { storedCrc, replyBytes };
    const parts: Buffer[] = [];
    const outcome = await untilAnswered(async () => {
      const open = await this.open(expected);
      if (isUnheard(open)) return open;
      for (let done = parts.length * WORDS_PER_READ; done < count; done += WORDS_PER_READ) {
        const words = await open.read(bank, first + done, Math.min(WORDS_PER_READ, count - done));
        if (isUnheard(words)) return words;
        if (typeof words === 'number') throw refusal(words, bank, first, count);
        parts.push(words);
      }
      return Buffer.concat(parts);
    });
    if (isUnheard(outcome)) throw noAnswer(this.uid, outcome, status('chip', 'integrity'));
    return outcome;
  }

  private async answersTo(mask: Mask): Promise<'present' | Unheard> {
    await send(this.air, 'M', select('S2', mask));
    const reply = await send(this.air, 'M', ONE_SLOT);
    if (reply === 'silence') return reply;
    return storedCrcIn(reply)?.equals(this.tag.storedCrc) ? 'present' : 'noise';
  }

  private async open(expected: Expected): Promise<OpenTag | Unheard> {
    const { tid, epc } = this.tag;
    await send(this.air, 'M', select('S2', this.mask));
    const open = await openSlot(this.air, ONE_SLOT, expected);
    if (!(open instanceof OpenTag)) return open === 'late' ? 'noise' : open;
    // Select has no answer. If it was lost, this may be another tag with the same StoredCRC.
    const itsTid = tid.length ? await open.read('tid', 0, tid.length / 2) : tid;
    if (isUnheard(itsTid)) return itsTid;
    const isSame = typeof itsTid !== 'number' && itsTid.equals(tid);
    return isSame && open.identifier.epc.equals(epc) ? open : 'noise';
  }
}

function refusal(code: number, bank: Bank, first: number, count: number): NfcError {
  const words = count > 1 ? `words ${first} to ${first + count - 1}` : `word ${first}`;
  switch (code) {
    case TAG_ERROR.noSuchAddress:
      return invalidInput(`The tag's bank "${bank}" is too small for ${words}, or it has none.`);
    case TAG_ERROR.locked:
      return new NfcError('ACCESS_DENIED', `The tag's bank "${bank}" is locked against reading.`);
    case TAG_ERROR.tooLittlePower:
      return new NfcError('TRANSMISSION', 'The tag has too little power. Hold it closer.');
    default:
      return new NfcError(
        'ACCESS_DENIED',
        `The tag refused to give ${words} of its bank "${bank}", with the error ${byteToHex(code)}. The bank may be smaller, or locked.`,
      );
  }
}
