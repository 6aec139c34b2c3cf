import { NfcError } from '../../errors';
import { type Dump, isBlank, type Memory } from '../../formats/dumps/dump';
import { productOf } from '../../formats/dumps/type2-dump';
import { containerEnd } from '../../formats/type2-guess';
import {
  FIRST_USER_PAGE,
  likeliest,
  PAGE_SIZE,
  specialPageRole,
} from '../../formats/type2-products';
import type { CardSession } from '../session';
import { mapTag } from '../type2/map';
import { asLookalike } from '../type2/secret-pages';
import { Type2Tag } from '../type2/type2-tag';
import { refusal, RestorePlan, upTo, type WholeCardJob } from './job';
import { logInWithStore } from './tag-access';
import { readTag } from './tag-dump';
import { isLocked, pageIn, protectionMapOf } from './tag-map';
import { planProtection } from './tag-protection';
import { TagWriter } from './tag-writer';

const [STATIC_LOCK_PAGE, OTP_PAGE] = [2, 3];

/** Whether the tag's user memory has room for all that may be data in the dump. */
function hasRoom(dump: Dump, { product }: Type2Tag): boolean {
  const theirs = productOf(dump);
  const pages = dump.memory.length / PAGE_SIZE;
  const isSized = !theirs.guess || theirs.guess.resembles || containerEnd(dump.memory);
  const isWhole = isSized ? !theirs.guess?.isCutShort : pages === product.pageCount;
  const end = isWhole ? theirs.lastUserPage + 1 : pages;
  return isBlank(dump.memory.slice((product.lastUserPage + 1) * PAGE_SIZE, end * PAGE_SIZE));
}

/**
 * NDEF data says where its tag's lock bits lie, so it suits only a tag with the same pages. Where
 * one of the maps is a guess, the containers tell that. Gives whether the pages beyond user memory
 * also mean the same on both.
 */
function requireSameLayout(dump: Dump, tag: Type2Tag, current?: Memory): boolean {
  const { type, typeIsInferred } = dump;
  const { session, product } = tag;
  const theirs = productOf(dump);
  if (!theirs.guess && !product.guess) {
    if (theirs.pageCount === product.pageCount)
      return type === session.type || typeIsInferred === true;
  } else {
    const [wanted, has] = [containerEnd(dump.memory), current && containerEnd(current)];
    const isAlike = !wanted || !has || wanted === has || theirs.guess !== undefined;
    if (isAlike && hasRoom(dump, tag)) return false;
  }
  throw new NfcError(
    'WRONG_CARD_TYPE',
    `The dump's type is ${type} and the tag's is ${session.type}, which has other pages. Nothing was written. To copy a link or text, use nfc-ndef.`,
  );
}

/** The part of a page whose bits can be set and never cleared. */
function oneWayBits(bytes: Buffer, page: number): number {
  const mask = page === OTP_PAGE ? 0xffffffff : page === STATIC_LOCK_PAGE ? 0xffff0000 : 0x00ffffff;
  return bytes.readInt32LE(0) & mask;
}

function noPassword(): NfcError {
  return refusal(
    'AUTH_FAILED',
    'The tag is protected. Add its password or key to the list, and name it.',
  );
}

/** The order is data, one-time bits, protection and locks, as each may forbid those before it. */
export async function planTagRestore(
  card: CardSession,
  dump: Dump,
  job: WholeCardJob & { readonly allowDangerous?: boolean },
): Promise<RestorePlan> {
  const session = await mapTag(card, job);
  const tag = new Type2Tag(session);
  const { product } = tag;
  requireSameLayout(dump, tag); // Before a password is sent.
  const seen = protectionMapOf(asLookalike(session));
  const found = await readTag(session, job, 'checking');
  const current: Memory = found.memory;
  const isSameProduct = requireSameLayout(dump, tag, current);
  const protectedFrom = seen
    ? pageIn(current, seen.startPage)?.readUInt8(seen.startByte)
    : Infinity;
  const isHidden = !pageIn(current, seen?.accessPage ?? product.lastUserPage);
  if (protectedFrom === undefined || isHidden) throw noPassword();
  const map = protectionMapOf(session);

  const plan = new RestorePlan();
  const writer = new TagWriter(tag, plan);
  const pending = new Set(upTo(dump.memory.length / PAGE_SIZE));
  /** The page's content in the dump, if it is to be restored. */
  const take = (page: number): Buffer | undefined => {
    if (!pending.delete(page)) return undefined;
    const data = pageIn(dump.memory, page);
    const isSpecial = specialPageRole(product, page) !== undefined;
    const isSecret = map !== undefined && page > map.accessPage;
    if (!data) plan.skip(page, isSecret ? 'unknown-key' : 'unknown');
    else if (pageIn(current, page)?.equals(data)) plan.unchanged.push(page);
    else if (isSpecial && page > OTP_PAGE && product.guess) plan.skip(page, 'unknown-layout');
    else if (isSpecial && page > OTP_PAGE && !isSameProduct) plan.skip(page, 'not-on-card');
    else return data;
    return undefined;
  };
  const planPage = (page: number, data: Buffer, isStored?: (stored: Buffer) => boolean): void => {
    if (isLocked(likeliest(product), current, page))
      throw refusal('ACCESS_DENIED', `Page ${page} of this tag is locked for good.`);
    writer.page(page, data, isStored);
  };
  const planOneWay = (page: number): void => {
    const data = take(page);
    if (!data) return;
    const [wanted, has] = [data, pageIn(current, page) ?? data].map((bytes) =>
      oneWayBits(bytes, page),
    );
    if (wanted === has) plan.unchanged.push(page);
    else if (product.guess) plan.skip(page, 'unknown-layout');
    else if ((has ?? 0) & ~(wanted ?? 0)) plan.skip(page, 'one-way');
    else if (job.allowDangerous !== true) plan.skip(page, 'dangerous');
    else planPage(page, data, (stored) => oneWayBits(stored, page) === wanted);
  };

  for (const page of [0, 1]) if (pending.delete(page)) plan.skip(page, 'uid');
  for (const page of upTo(product.lastUserPage + 1, FIRST_USER_PAGE)) {
    const data = take(page);
    if (data) planPage(page, data);
  }
  planOneWay(OTP_PAGE);
  const isProtected = protectedFrom < product.pageCount;
  let { login } = found;
  const logIn = async (): Promise<void> => {
    login ??= await logInWithStore(session, job);
    if (!login) throw noPassword();
  };
  if (map) {
    const pages = upTo(product.pageCount, map.startPage).map((page) => [page, take(page)] as const);
    const changes = new Map(pages.flatMap(([page, data]) => (data ? [[page, data] as const] : [])));
    if (job.allowDangerous !== true)
      for (const page of changes.keys()) plan.skip(page, 'dangerous');
    else if (changes.size) {
      if (isProtected) await logIn();
      planProtection({
        map,
        current,
        wanted: dump.memory,
        changes,
        login,
        isProtected,
        writer,
        plan,
      });
    }
  }
  if (product.dynamicLockPage !== undefined) planOneWay(product.dynamicLockPage);
  planOneWay(STATIC_LOCK_PAGE);
  if (product.guess) for (const page of upTo(product.pageCount)) take(page);
  for (const page of pending) plan.skip(page, isSameProduct ? 'counter' : 'not-on-card');

  if (plan.writes.some(({ address }) => address >= protectedFrom)) await logIn();
  if (login) writer.tag = login.tag;
  return plan;
}
