import { hasCode, NfcError, status } from '../../errors';
import { countUse } from '../../keys/key-entry';
import type { Type2Link } from '../../links/type2';
import type { CardSession } from '../session';
import { isSilence, PATIENCE, Prober } from './prober';
import type { TagKey } from './tag-keys';

const AUTHLIM = 0x07;
/** A password that is safe to repeat is given up after this many silences in a row. */
const MISSES = 3;
/** Noise that spoils 15 % of all frames lets so many through in a row once in 600 times. */
const CLEAN_FRAMES = 40;
const ONLY_ONCE = 'It is not sent again until the tag has been lifted.';

function refusal(text: string): NfcError {
  return new NfcError('AUTH_FAILED', text, status('ultralight', 'authentication'));
}

function rejected({ cause }: NfcError): NfcError {
  return refusal(
    cause?.status === status('mifare', 'nak4').status
      ? `The tag refused the password, and may have reached its limit of wrong ones. ${ONLY_ONCE}`
      : `The tag did not accept the password. Check it, as wrong ones can lock a tag for good. ${ONLY_ONCE}`,
  );
}

function unheard({ cause }: NfcError): NfcError {
  const text = `The tag's answer to the password was lost or damaged. ${ONLY_ONCE} Then hold it still and closer.`;
  return new NfcError('TRANSMISSION', text, cause);
}

/** The first frame after a lost answer, so that it finds the tag as the password has left it. */
async function answersAtOnce(link: Type2Link, page: number): Promise<boolean> {
  try {
    await link.read(page);
    return true;
  } catch (error) {
    if (!hasCode(error, 'TRANSMISSION', 'ACCESS_DENIED')) throw error;
    return false;
  }
}

/** The tag has no limit, or has just shown a page that it hides from those without the password. */
async function isSafeToRepeat(session: CardSession): Promise<boolean> {
  const { product } = session;
  const link = session.link('type2');
  if (product?.configPage === undefined) return false;
  const accessPage = product.configPage + 1;
  const wasShown = await answersAtOnce(link, accessPage);
  const access = await new Prober(link, PATIENCE.sure).read(accessPage);
  return access ? (access.readUInt8() & AUTHLIM) === 0 : wasShown;
}

/** Silence stands for a refusal only where harmless frames all get through. */
async function isAirClean(session: CardSession): Promise<boolean> {
  const link = session.link('type2');
  for (let frame = 0; frame < CLEAN_FRAMES; frame++) {
    await link.select();
    try {
      await (session.product?.versions.length ? link.version() : link.read(0));
    } catch (error) {
      if (hasCode(error, 'TRANSMISSION')) return false;
      if (!hasCode(error, 'ACCESS_DENIED')) throw error;
    }
  }
  return true;
}

/** Notes what became of a password that drew no PACK, and gives the error. `misses` is from before. */
async function judge(
  session: CardSession,
  key: TagKey,
  error: NfcError,
  misses: number | undefined,
): Promise<NfcError> {
  const { keyring } = session;
  const link = session.link('type2');
  const isLost = error.code === 'TRANSMISSION';
  const count = (misses ?? 0) + Number(isSilence(error));
  const mayRepeat = isLost && count < MISSES;
  let failure = isLost ? unheard(error) : rejected(error);
  // Noted first, since the tag may leave during what follows.
  keyring.tag.note(key, mayRepeat && misses !== undefined ? { misses: count } : { failure });
  const repeats = mayRepeat && (misses !== undefined || (await isSafeToRepeat(session)));
  await link.select(); // A tag that has gone is silent too.
  if (repeats) {
    keyring.tag.note(key, { misses: count });
    return error;
  }
  if (isSilence(error) && (await isAirClean(session))) failure = rejected(error);
  keyring.tag.note(key, { failure });
  return failure;
}

/**
 * Gives the PACK. Some tags meet a wrong password with silence and count it towards a limit, so
 * one is sent again only if it has worked in this visit, or the tag shows that it does no harm.
 */
export async function sendPassword(session: CardSession, key: TagKey): Promise<Buffer> {
  const { keyring } = session;
  const link = session.link('type2');
  const verdict = keyring.tag.verdictOn(key);
  if (verdict && 'failure' in verdict) {
    const { code, message, cause } = verdict.failure;
    throw new NfcError(code, message, cause);
  }
  // Selecting anew makes sure that the one attempt goes to a tag that is listening.
  if (!verdict) await link.deselect();
  await link.select();
  countUse(key.secret);
  if (!verdict) {
    // Noted first, since a reader that fails now leaves no word of whether it was sent.
    const text = `The reader failed while it sent the password. ${ONLY_ONCE}`;
    keyring.tag.note(key, { failure: new NfcError('TRANSMISSION', text) });
  }

  let pack: Buffer;
  try {
    pack = await link.sendPassword(key.secret.bytes);
  } catch (error) {
    if (!hasCode(error, 'TRANSMISSION', 'ACCESS_DENIED')) throw error;
    throw await judge(session, key, error, verdict?.misses);
  }
  keyring.tag.note(key, { misses: 0 });
  if (!key.pack || key.pack.equals(pack)) return pack;
  await link.deselect();
  throw refusal(
    'The tag took the password but answered with the wrong PACK. It may be a copy, or the pack in the key store is wrong.',
  );
}
