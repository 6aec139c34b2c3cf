import { hasCode, invalidInput, NfcError, status } from '../../errors';
import { specialPageRole, type Type2Product } from '../../formats/type2-products';
import type { Commit } from '../../links/commit';
import type { Type2Link } from '../../links/type2';
import { wrongCardType } from '../identity';
import { retrying } from '../retry';
import type { CardSession } from '../session';
import { asLookalike, secretPagesOf } from './secret-pages';
import { requireTagKeyType, selectWith } from './select';
import { requireTagKeys, type TagKey, type TagKeyChoice } from './tag-keys';

const KEY_LIMIT = status('keyStore', 'key').status;

/** The commands of an Ultralight or NTAG, each of which selects and logs in as needed. No guards. */
export class Type2Tag {
  readonly product: Type2Product;
  readonly link: Type2Link;

  /** `session` is from `mapTag`. With no `keys` there is no login. Of passwords, only the first is ever sent. */
  constructor(
    readonly session: CardSession,
    readonly keys: readonly TagKey[] = [],
  ) {
    if (!session.product) throw wrongCardType(session, 'an Ultralight or NTAG');
    this.product = session.product;
    this.link = session.link('type2');
  }

  /** With the job's own key, else the one left by a login, else none. */
  static open(session: CardSession, choice: TagKeyChoice = {}): Type2Tag {
    if (session.product && (choice.keys || choice.key !== undefined)) {
      return new Type2Tag(session, requireTagKeys(choice, requireTagKeyType(session)));
    }
    const { left } = session.keyring.tag;
    return new Type2Tag(session, left ? [left] : []);
  }

  requirePages(page: number, count: number): void {
    const last = this.product.pageCount - 1;
    if (Number.isInteger(page) && page >= 0 && count >= 1 && page + count - 1 <= last) return;
    const wanted = count === 1 ? `page ${page}` : `${count} pages from page ${page} on`;
    throw invalidInput(`This tag does not have ${wanted}: its pages are 0 to ${last}.`);
  }

  /** Four pages. They roll over to page 0 where the readable memory ends. */
  read(page: number): Promise<Buffer> {
    return this.run(`read page ${page}`, (link) => link.read(page));
  }

  /** Undefined if the page is protected. */
  readIfAllowed(page: number): Promise<Buffer | undefined> {
    return this.read(page).catch((error: unknown) => {
      if (hasCode(error, 'ACCESS_DENIED')) return undefined;
      throw error;
    });
  }

  /** AUTH0, or undefined if no page is protected. To be asked without a login. */
  async firstProtectedPage(): Promise<number | undefined> {
    const pages = secretPagesOf(asLookalike(this.session));
    if (!pages) return undefined;
    const first = (await this.readIfAllowed(pages.startPage))?.readUInt8(pages.startByte);
    if (first !== undefined) return first < this.product.pageCount ? first : undefined;
    // AUTH0 itself is hidden, so reads are protected too and show where that begins.
    let [low, high] = [0, pages.startPage];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (await this.readIfAllowed(middle)) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  write(page: number, data: Buffer): Promise<Commit> {
    return this.store(page, (link) => link.write(page, data));
  }

  compatibilityWrite(page: number, data: Buffer): Promise<Commit> {
    return this.store(page, (link) => link.compatibilityWrite(page, data));
  }

  /**
   * Runs a command, again if it throws, which a change does only before it can take effect. A refusal
   * counts the second time, as a NAK has no checksum. `purpose` completes "The tag refused to".
   */
  async run<T>(purpose: string, step: (link: Type2Link) => Promise<T>): Promise<T> {
    const attempt = (): Promise<T> =>
      retrying(async () => {
        await selectWith(this.session, this.keys);
        return step(this.link);
      });
    for (let refusals = 1; ; refusals++) {
      try {
        return await attempt();
      } catch (error) {
        const isKeyLimit = hasCode(error, 'ACCESS_DENIED') && error.cause?.status === KEY_LIMIT;
        if (!hasCode(error, 'ACCESS_DENIED') || isKeyLimit) throw error;
        if (refusals < 2) continue;
        throw new NfcError(
          'ACCESS_DENIED',
          `The tag refused to ${purpose}: it is locked or protected by a password.`,
          error.cause,
        );
      }
    }
  }

  private async store(page: number, send: (link: Type2Link) => Promise<Commit>): Promise<Commit> {
    const { type, keyring, turn } = this.session;
    const secretPages = secretPagesOf(asLookalike(this.session))?.secretPages ?? [];
    const sent = await this.run(`write page ${page}`, (link) => {
      turn.reach('writing');
      return send(link);
    });
    // The old password must not be sent on as one that works. A new PACK leaves it as it is.
    const isSecret = type === 'ultralight-c' ? secretPages.includes(page) : secretPages[0] === page;
    if (isSecret && sent.failure?.code !== 'ACCESS_DENIED') keyring.tag.reset();
    // A guess rests on the container, the lock page and the protection.
    if (this.product.guess && specialPageRole(this.product, page)) keyring.tag.map = undefined;
    return sent;
  }
}
