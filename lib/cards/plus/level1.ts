import { hasCode, NfcError, status, unsupported } from '../../errors';
import { isClassicType } from '../../formats/classic-layout';
import type { ApduLink, Transceive } from '../../links/apdu';
import { retrying } from '../retry';
import { type CardSession, LONG_LIST } from '../session';
import { KEY_BLOCK } from './commands';
import type { AesSecret } from './keys';
import { followingLogin } from './login';
import { isRefusal } from './status';

function linkOf(session: CardSession): ApduLink {
  try {
    return session.link('apdu');
  } catch (error) {
    if (!hasCode(error, 'UNSUPPORTED')) throw error;
    throw unsupported(
      'A USB reader takes a MIFARE Plus in level 1 for a Classic, and cannot reach its AES commands. Use a reader chip for this step.',
    );
  }
}

/** A Plus in level 1 answers RATS, although its SAK does not offer it. Undefined for a real Classic. */
export async function openPlus(session: CardSession): Promise<Transceive | undefined> {
  try {
    return await linkOf(session).open();
  } catch (error) {
    if (session.hasIsoDep || !hasCode(error, 'TRANSMISSION')) throw error;
    await session.link('classic').requirePresent();
    return undefined;
  }
}

const unlessRefused = (error: unknown): undefined => {
  if (isRefusal(error)) return undefined;
  throw error;
};

export async function takesLevel1Key(transceive: Transceive, secret: AesSecret): Promise<boolean> {
  const login = { keyBlock: KEY_BLOCK.level1, secret };
  return (await followingLogin(transceive, login).catch(unlessRefused)) !== undefined;
}

/** Proves that what looks like a Classic is a Plus with one of these keys. It unlocks nothing. */
export async function proveGenuine(
  session: CardSession,
  secrets: readonly AesSecret[],
): Promise<AesSecret> {
  for (const secret of isClassicType(session.type) ? secrets : []) {
    const isTaken = await retrying(async () => {
      const transceive = await openPlus(session);
      return transceive && takesLevel1Key(transceive, secret);
    });
    if (isTaken) return secret;
    if (isTaken === undefined) break;
    if (secrets.length > LONG_LIST) await session.turn.giveWay();
  }
  const text = 'The card is no MIFARE Plus in level 1 that has one of these keys.';
  throw new NfcError('AUTH_FAILED', text, status('mifare', 'authentication'));
}
