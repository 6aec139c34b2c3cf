import { invalidInput, NfcError } from '../../errors';
import { parseInteger } from '../../formats/numbers';
import { splitPadded } from '../../formats/payload';
import { PAGE_SIZE } from '../../formats/type2-products';
import { requireDangerAllowed } from '../guards';
import { wrongCardType } from '../identity';
import type { CardSession } from '../session';
import { outcomeUnknown } from '../settle';
import { requireKnownMap } from './locks';
import { mapTag } from './map';
import { writePage } from './pages';
import { type SecretPages, secretPagesOf } from './secret-pages';
import { logIn, requireTagKeyType } from './select';
import { FACTORY_KEYS, requireTagKeys, type TagKey, type TagKeyChoice } from './tag-keys';
import { Type2Tag } from './type2-tag';

export interface ChangeSecret extends TagKeyChoice {
  /** The name of the secret to set, where `key` is the one that the tag has now. */
  readonly newKey?: string;
  readonly allowDangerous?: boolean;
}

export interface Protect extends ChangeSecret {
  /** The first protected page. */
  readonly page: number;
  /** Reads need the secret too. */
  readonly reads?: boolean;
  /** How many wrong passwords lock the tag for good. 0 sets no limit. */
  readonly attempts?: number;
}

/** AUTH0, and the first byte of the page after it. */
interface Protection {
  readonly from: number;
  readonly access: number;
}

const [PROT, CFGLCK, AUTHLIM] = [0x80, 0x40, 0x07];
/** Ultralight C. */
const WRITES_ONLY = 0x01;
const SECRET_ATTEMPTS = 3;

function requirePages(session: CardSession, { allowDangerous }: ChangeSecret): SecretPages {
  requireKnownMap(session, 'configuration');
  const pages = secretPagesOf(session);
  if (!pages) throw wrongCardType(session, 'an NTAG21x, Ultralight EV1 or Ultralight C');
  requireDangerAllowed(
    allowDangerous,
    "This changes the tag's secret and protection; a secret that is lost cannot be read back.",
  );
  return pages;
}

function newKeyOf(session: CardSession, { keys, key, newKey }: ChangeSecret): TagKey {
  const [first, ...others] = requireTagKeys(
    { keys, key: newKey ?? key },
    requireTagKeyType(session),
  );
  if (!others.length) return first;
  throw invalidInput(`${others.length + 1} keys could be meant. Name one in "newKey".`);
}

/** With the secret that the tag has now. Unless one is named for that, an earlier login has it. */
function ownerOf(session: CardSession, { keys, key, newKey }: ChangeSecret): () => Type2Tag {
  const isNamed = key !== undefined && newKey !== undefined;
  const hasLogin = session.keyring.tag.left !== undefined;
  if (isNamed) requireTagKeys({ keys, key }, requireTagKeyType(session));
  return () => Type2Tag.open(session, hasLogin && !isNamed ? {} : { keys, key: key ?? newKey });
}

/** These pages read as zeros or not at all, so only an ACK tells. They can be written again. */
async function writeSecret(tag: Type2Tag, pages: SecretPages, key: TagKey): Promise<void> {
  const { bytes } = key.secret;
  const stored =
    bytes.length === PAGE_SIZE
      ? Buffer.concat([bytes, key.pack ?? Buffer.alloc(2)])
      : Buffer.from(bytes).swap64();
  for (const [index, data] of splitPadded(stored, PAGE_SIZE).entries()) {
    const page = pages.startPage + 2 + index;
    let { failure } = await tag.write(page, data);
    for (let attempt = 1; failure && attempt < SECRET_ATTEMPTS; attempt++) {
      ({ failure } = await tag.write(page, data));
    }
    if (failure?.code === 'ACCESS_DENIED') throw failure;
    if (failure) throw outcomeUnknown('the write of the secret', failure);
  }
}

/**
 * Protection goes off, the secret is written and proven by a login, and AUTH0 is set last. So a
 * torn secret never guards a tag, and wherever this stops, it can be run again.
 */
async function change(
  session: CardSession,
  pages: SecretPages,
  owner: () => Type2Tag,
  key: TagKey,
  wanted: (now: Protection) => Protection,
): Promise<void> {
  const { startPage, startByte, off } = pages;
  const open = new Type2Tag(session);
  const isProtected = (await open.firstProtectedPage()) !== undefined;
  const before = isProtected ? owner() : open;
  const config = await before.read(startPage);
  const now = { from: config.readUInt8(startByte), access: config.readUInt8(PAGE_SIZE) };
  const { from, access } = wanted(now);
  if (await isFrozen(before, now.access)) {
    const text = "The tag's configuration is locked for good. Nothing was written.";
    throw new NfcError('ACCESS_DENIED', text);
  }
  const setByte = (tag: Type2Tag, offset: number, value: number): Promise<void> => {
    config[offset] = value;
    const page = Math.floor(offset / PAGE_SIZE);
    const data = config.subarray(page * PAGE_SIZE, (page + 1) * PAGE_SIZE);
    return writePage(tag, { address: startPage + page, data });
  };

  try {
    if (isProtected) await setByte(before, startByte, off);
    await writeSecret(open, pages, key);
    await logIn(session, [key]);
    const after = new Type2Tag(session, [key]);
    if (access !== now.access) await setByte(after, PAGE_SIZE, access);
    if (from !== config[startByte]) await setByte(after, startByte, from);
  } catch (error) {
    if (!(error instanceof NfcError)) throw error;
    const text = `${error.message} The tag may be left unprotected: finish with "protect" or "unprotect".`;
    throw new NfcError(error.code, text, error.cause);
  }
  // Later jobs of this visit would otherwise be locked out by their own flow.
  if (from < open.product.pageCount) session.keyring.tag.leave(key);
}

/** An Ultralight C has lock bits for AUTH0, AUTH1 and the key in place of CFGLCK. */
async function isFrozen(tag: Type2Tag, access: number): Promise<boolean> {
  const { configPage, dynamicLockPage } = tag.product;
  if (configPage !== undefined || dynamicLockPage === undefined) return (access & CFGLCK) !== 0;
  return ((await tag.read(dynamicLockPage)).readUInt8(1) & 0xe0) !== 0;
}

export async function protect(card: CardSession, options: Protect): Promise<void> {
  const session = await mapTag(card);
  const pages = requirePages(session, options);
  const last = pages.startPage + 2;
  const from = parseInteger(options.page, 'The first protected page', pages.lowest, last);
  const attempts = parseInteger(options.attempts ?? 0, 'The limit of attempts', 0, AUTHLIM);
  const isUltralightC = session.type === 'ultralight-c';
  if (isUltralightC && attempts) throw invalidInput('An Ultralight C has no limit of attempts.');
  const key = newKeyOf(session, options);
  await change(session, pages, ownerOf(session, options), key, ({ access }) => ({
    from,
    access: isUltralightC
      ? (access & ~WRITES_ONLY) | (options.reads ? 0 : WRITES_ONLY)
      : (access & ~(PROT | AUTHLIM)) | (options.reads ? PROT : 0) | attempts,
  }));
}

/** Replaces the secret, and leaves the protection as it was. */
export async function setKey(card: CardSession, options: ChangeSecret): Promise<void> {
  const session = await mapTag(card);
  const pages = requirePages(session, options);
  await change(session, pages, ownerOf(session, options), newKeyOf(session, options), (now) => now);
}

/** Ends the protection, and puts the factory's secret back. */
export async function unprotect(card: CardSession, options: ChangeSecret): Promise<void> {
  const session = await mapTag(card);
  const pages = requirePages(session, options);
  const key = FACTORY_KEYS[requireTagKeyType(session)];
  await change(
    session,
    pages,
    () => Type2Tag.open(session, options),
    key,
    ({ access }) => ({
      from: pages.off,
      access: session.type === 'ultralight-c' ? access : access & ~(PROT | AUTHLIM),
    }),
  );
}
