import { hasCode, NfcError } from '../../errors';
import { TLV } from '../../formats/ndef/tlv';
import { FIRST_USER_PAGE, PAGE_SIZE } from '../../formats/type2-products';
import { holdsData } from '../guards';
import type { CardSession } from '../session';
import { firstLockedPage, lockingBits, setBits } from '../type2/locks';
import { logIn } from '../type2/select';
import { readRun, writePage } from '../type2/pages';
import { FACTORY_KEYS, tagKeysIn, tagKeyTypeOf } from '../type2/tag-keys';
import { Type2Tag } from '../type2/type2-tag';
import type { NdefOptions, Storage } from './ndef-tag';
import { type Formatting, readOnlyTag, type TlvMedium } from './tlv-tag';

/** The capability container: a mark, a version, the data area's size in eights, and access. */
const CC_PAGE = 3;
const [MARK, VERSION, READ_ONLY] = [0xe1, 0x10, 0x0f];
const PAGES_PER_SIZE_STEP = 2;

function takesFactoryKey(session: CardSession): Promise<boolean> {
  return logIn(session, [FACTORY_KEYS['2k3des']]).then(Boolean, (error: unknown) => {
    if (hasCode(error, 'AUTH_FAILED')) return false;
    throw error;
  });
}

function outOfReach(): NfcError {
  const text =
    "The message goes on in the tag's second sector, which cannot be reached. A phone can read it.";
  return new NfcError('UNSUPPORTED', text);
}

/** An Ultralight or NTAG, as NFC Forum Type 2. */
export class Type2Medium implements TlvMedium {
  readonly unit = 'page';
  readonly unitSize = PAGE_SIZE;
  readonly address = FIRST_USER_PAGE * PAGE_SIZE;
  private tag: Type2Tag;

  constructor(
    private readonly session: CardSession,
    private readonly options: NdefOptions,
  ) {
    this.tag = options.keys ? new Type2Tag(session) : Type2Tag.open(session);
  }

  async open(purpose: 'read' | 'write'): Promise<Storage | undefined> {
    const container = await this.readContainer(purpose);
    if (!container) return undefined;
    const { tag } = this;
    // A container can claim more than the chip has, and locks and passwords lie beyond user memory.
    const { pageCount, lastUserPage, guess } = tag.product;
    const isTrusted = purpose === 'read' && guess && !guess.resembles;
    const last = isTrusted ? pageCount + guess.farPages - 1 : lastUserPage;
    const length = Math.min(container.readUInt8(2) * PAGES_PER_SIZE_STEP, last - CC_PAGE);
    return {
      addresses: Array.from({ length }, (_, index) => FIRST_USER_PAGE + index),
      read: (pages) => {
        if (guess?.farPages && pages.some((page) => page > lastUserPage)) throw outOfReach();
        return readRun(tag, pages[0] ?? FIRST_USER_PAGE, pages.length);
      },
      requireWritable: async (pages) => {
        if ((container.readUInt8(3) & READ_ONLY) === READ_ONLY)
          throw readOnlyTag('it is marked so');
        await this.requireWritable(pages);
      },
      write: (write) => writePage(tag, write),
    };
  }

  plainMemory(): Promise<Storage> {
    const { tag } = this;
    const length = tag.product.lastUserPage - CC_PAGE;
    return Promise.resolve({
      addresses: Array.from({ length }, (_, index) => FIRST_USER_PAGE + index),
      read: (pages) => readRun(tag, pages[0] ?? FIRST_USER_PAGE, pages.length),
      requireWritable: (pages) => this.requireWritable(pages),
      write: (write) => writePage(tag, write),
    });
  }

  async planFormat(): Promise<Formatting | undefined> {
    if (await this.readContainer('write')) return undefined;
    const { tag } = this;
    const size = Math.floor((tag.product.lastUserPage - CC_PAGE) / PAGES_PER_SIZE_STEP);
    await this.requireWritable([CC_PAGE, FIRST_USER_PAGE]);
    const units = size * PAGES_PER_SIZE_STEP;
    return {
      units,
      danger: `The tag is not formatted for NDEF yet. Formatting it for ${units * PAGE_SIZE} bytes sets one-time bits that cannot be cleared; it can still be rewritten afterwards.`,
      // Only a refusal depends on it.
      holdsData:
        !this.options.allowDangerous && holdsData(await readRun(tag, FIRST_USER_PAGE, units)),
      run: async () => {
        // The container comes last, so that the tag is never formatted with other data in it.
        const data = Buffer.of(TLV.ndef, 0, TLV.terminator, 0);
        await writePage(tag, { address: FIRST_USER_PAGE, data });
        await setBits(tag, CC_PAGE, Buffer.of(MARK, VERSION, size, 0));
      },
    };
  }

  async lock(): Promise<void> {
    const { tag } = this;
    const steps = lockingBits(tag);
    await this.requireUnprotected(steps.map(([page]) => page).concat(CC_PAGE));
    // A container that is locked already cannot be marked. The lock bits are what counts.
    if ((await firstLockedPage(tag, [CC_PAGE])) === undefined) {
      await setBits(tag, CC_PAGE, Buffer.of(0, 0, 0, READ_ONLY));
    }
    for (const [page, bits] of steps) await setBits(tag, page, bits);
  }

  /** Undefined if it is blank. */
  private async readContainer(purpose: 'read' | 'write'): Promise<Buffer | undefined> {
    await this.logInIfNeeded(purpose);
    const container = (await this.tag.read(CC_PAGE)).subarray(0, PAGE_SIZE);
    if (container.readUInt32BE() === 0) return undefined;
    if (container[0] === MARK && (container.readUInt8(1) & 0xf0) === VERSION) return container;
    throw new NfcError(
      'WRONG_CARD_TYPE',
      'This tag cannot hold NDEF: the one-time bits of page 3 are set for another use or an unknown version. Use another tag.',
    );
  }

  /** A password travels in the clear, so it is not sent to a tag that does not need it. */
  private async logInIfNeeded(purpose: 'read' | 'write'): Promise<void> {
    const { session, options, tag } = this;
    const type = tagKeyTypeOf(session);
    if (!type || tag.keys.length) return;
    // An Ultralight C counts no failures, so the factory's key can be tried where a password cannot.
    const triesFactory = !options.keys && type === '2k3des';
    if (!triesFactory && !tagKeysIn(options, type).length) return;
    const { lastUserPage, dynamicLockPage = lastUserPage } = tag.product;
    const isNeeded =
      purpose === 'read'
        ? !(await tag.readIfAllowed(lastUserPage))
        : ((await tag.firstProtectedPage()) ?? Infinity) <= dynamicLockPage;
    if (!isNeeded) return;
    if (!triesFactory) this.tag = Type2Tag.open(session, options);
    else if (await takesFactoryKey(session)) this.tag = new Type2Tag(session, [FACTORY_KEYS[type]]);
  }

  private async requireWritable(pages: readonly number[]): Promise<void> {
    const locked = await firstLockedPage(this.tag, pages);
    if (locked !== undefined) throw readOnlyTag(`page ${locked} is locked`);
    await this.requireUnprotected(pages);
  }

  private async requireUnprotected(pages: readonly number[]): Promise<void> {
    if (this.tag.keys.length) return;
    const first = await this.tag.firstProtectedPage();
    if (first === undefined || pages.every((page) => page < first)) return;
    throw new NfcError(
      'ACCESS_DENIED',
      'The tag is protected by a password or key. Nothing was written. Choose a key store that has it.',
    );
  }
}
