import { type Memory, unknownBytes } from '../../formats/dumps/dump';
import { containerEnd, guessProduct, HEAD_PAGES, lookalikeOf } from '../../formats/type2-guess';
import { MOST_PAGES, PAGE_SIZE, type Type2Product } from '../../formats/type2-products';
import { countBlocks } from '../count-blocks';
import { type TagIdentity, wrongFamily } from '../identity';
import type { CardSession } from '../session';
import { PATIENCE, Prober } from './prober';
import { identityOfVersion, NXP, recognise } from './recognise';
import { selectWith } from './select';
import { requireTagKeys, type TagKey, type TagKeyChoice, tagKeysIn } from './tag-keys';

export type TagSession = CardSession & TagIdentity;

const CONTAINER_PAGE = 3;

/** The tag has named its product, by its version or by a 3DES challenge. */
const isProven = ({ type, product }: TagIdentity): boolean =>
  type === 'ultralight-c' || (type !== 'type2' && product.versions.length > 0);

const versionOf = ({ versions: [hex] }: Type2Product): Buffer | undefined =>
  hex === undefined ? undefined : Buffer.from(hex, 'hex');

function proberFor(session: CardSession, keys: readonly TagKey[] = []): Prober {
  return new Prober(session.link('type2'), PATIENCE.sure, () => selectWith(session, keys));
}

/** The pages that a guess goes by, in a memory as long as the tag can be read. */
async function survey(prober: Prober): Promise<Memory> {
  const pages = await countBlocks(MOST_PAGES, async (page) => Boolean(await prober.read(page)));
  const memory = unknownBytes(pages * PAGE_SIZE);
  for (const page of [CONTAINER_PAGE, HEAD_PAGES - 4, lookalikeOf(pages)?.dynamicLockPage]) {
    const data = page !== undefined && page < pages && (await prober.read(page));
    if (data) memory.splice(page * PAGE_SIZE, data.length, ...data);
  }
  return memory.slice(0, pages * PAGE_SIZE);
}

async function learn(session: TagSession): Promise<TagIdentity> {
  const prober = proberFor(session);
  let found = identityOfVersion(versionOf(session.product));
  if (!found.product.versions.length) {
    for await (const better of recognise(prober, session.uid)) found = better;
  }
  if (isProven(found) || (found.type === 'ultralight' && session.uid[0] === NXP)) return found;
  if (found.type !== 'type2') {
    // A larger tag that hides its later pages looks the same, but its container tells.
    const head = (await prober.read(0)) ?? [];
    if ((containerEnd([...head]) ?? 0) <= found.product.lastUserPage + 1) return found;
  }
  return { type: 'type2', product: guessProduct(await survey(prober), versionOf(found.product)) };
}

function passwordOf({ keyring }: CardSession, choice: TagKeyChoice): TagKey[] {
  if (choice.keys)
    return tagKeysIn(choice, 'password').length ? requireTagKeys(choice, 'password') : [];
  return keyring.tag.left ? [keyring.tag.left] : [];
}

/**
 * The session with the type and the map that a job can rely on. What a tag was taken for in the
 * haste of its arrival is checked here, once in a visit. A password of `choice` is sent only to an
 * unknown product that hides some of its pages.
 */
export async function mapTag(card: CardSession, choice: TagKeyChoice = {}): Promise<TagSession> {
  if (!card.product) throw wrongFamily(card, 'an Ultralight or NTAG');
  const arrived = card as TagSession;
  if (isProven(arrived)) return arrived;
  const { tag } = card.keyring;
  const session = { ...card, ...(tag.map ??= await learn(arrived)) };
  const keys = session.product.guess?.isCutShort ? passwordOf(card, choice) : [];
  if (!keys.length) return session;
  const memory = await survey(proberFor(session, keys));
  tag.map = { type: 'type2', product: guessProduct(memory, versionOf(session.product)) };
  return { ...card, ...tag.map };
}

/** Mapping reads pages, which counts as a tap. Where only the version matters, a tag that gave one is spared. */
export async function mapUnlessVersioned(card: CardSession): Promise<CardSession> {
  return card.product?.versions.length === 0 ? mapTag(card) : card;
}
