import { NfcError, status } from '../../errors';
import { wrongCardType } from '../identity';
import { retrying } from '../retry';
import { type CardSession, LONG_LIST } from '../session';
import { sendPassword } from './password';
import { type TagKey, type TagKeyType, tagKeyTypeOf } from './tag-keys';
import { authenticate3des } from './triple-des';

export interface TagLogin {
  readonly key: TagKey;
  /** The tag's answer to a password. It is as secret as the password. */
  readonly pack?: Buffer;
}

/** An Ultralight C counts no failures, so a key is tried until it is refused or ignored this often. */
const GIVE_UP_AT = { refused: 2, ignored: 5 } as const;

/** A login lasts as long as the selection in which it was made. */
const logins = new WeakMap<object, TagLogin>();

export function requireTagKeyType(session: CardSession): TagKeyType {
  const type = tagKeyTypeOf(session);
  if (type) return type;
  throw wrongCardType(
    session,
    'a tag with a password (NTAG21x, Ultralight EV1) or an Ultralight C',
  );
}

async function logInAnew(session: CardSession, keys: readonly TagKey[]): Promise<TagLogin> {
  const [first] = keys;
  if (first && requireTagKeyType(session) === 'password') {
    return { key: first, pack: await retrying(() => sendPassword(session, first)) };
  }
  let trials = keys.map((key) => ({ key, refused: 0, ignored: 0 }));
  while (trials.length) {
    for (const trial of trials) {
      if (keys.length > LONG_LIST && trial.key !== first) await session.turn.giveWay();
      const outcome = await retrying(() => authenticate3des(session.link('type2'), trial.key));
      if (outcome === 'accepted') return { key: trial.key };
      trial[outcome]++;
    }
    trials = trials.filter(
      ({ refused, ignored }) => refused < GIVE_UP_AT.refused && ignored < GIVE_UP_AT.ignored,
    );
  }
  await session.link('type2').select(); // A tag that has gone is silent too.
  throw new NfcError(
    'AUTH_FAILED',
    'The tag accepted no key. Check the key, and the order of its bytes.',
    status('ultralight', 'authentication'),
  );
}

/** Selects the tag with the rights of one of these keys, or with none. Free if that is so already. */
export async function selectWith(
  session: CardSession,
  keys: readonly TagKey[],
): Promise<TagLogin | undefined> {
  const link = session.link('type2');
  session.turn.reach('reading');
  const running = logins.get(await link.select());
  if (running ? keys.includes(running.key) : !keys.length) return running;
  if (running) await link.deselect();
  const login = keys.length ? await logInAnew(session, keys) : undefined;
  const selection = await link.select();
  if (login) logins.set(selection, login);
  return login;
}

/** Proves that the tag knows one of the keys. Throws AUTH_FAILED. */
export async function logIn(session: CardSession, keys: readonly TagKey[]): Promise<TagLogin> {
  // An earlier login proves nothing: the tag may have been taken away since.
  await session.link('type2').deselect();
  const login = await logInAnew(session, keys);
  logins.set(await session.link('type2').select(), login);
  return login;
}
