import { NfcError } from '../../errors';
import { commit } from '../../links/commit';
import { apduLinkOf } from '../apdu-job';
import { requireDangerAllowed } from '../guards';
import { wrongCardType } from '../identity';
import { retrying } from '../retry';
import type { CardSession } from '../session';
import { settle } from '../settle';
import { refusal, type WholeCardJob } from '../whole/job';
import type { PlusChannel } from './channel';
import { KEY_BLOCK } from './commands';
import { type AesSecret, candidatesFor, findingOf, storedKey } from './keys';
import { firstLogin } from './login';

const CARD_KEYS = ['configuration', 'master'] as const;
type CardKey = (typeof CARD_KEYS)[number];

export interface SetCardKeys extends WholeCardJob {
  /** The name of the new key in `keys`. */
  readonly keyA?: string;
  readonly allowDangerous?: boolean;
}

/** Gives a Plus in level 3 a new master and configuration key. Each is changed under itself. */
export async function setCardKeys(
  session: CardSession,
  job: SetCardKeys,
): Promise<{ changed: CardKey[]; unchanged: CardKey[] }> {
  if (session.type !== 'plus') throw wrongCardType(session, 'a MIFARE Plus in security level 3');
  const wanted = storedKey(job.keys, job.keyA, 'Key A');
  requireDangerAllowed(
    job.allowDangerous,
    'A card whose new master key is lost cannot be managed.',
  );
  const logIn = (name: CardKey, secret: AesSecret): Promise<PlusChannel | undefined> =>
    retrying(async () =>
      firstLogin(await apduLinkOf(session).open(), { keyBlock: KEY_BLOCK[name], secret }),
    );
  const find = async (name: CardKey): Promise<AesSecret> => {
    for (const secret of new Set([wanted, ...candidatesFor(job)])) {
      if (await logIn(name, secret)) return secret;
      await session.turn.giveWay();
    }
    throw refusal('AUTH_FAILED', `The card's ${name} key is not in the list.`);
  };
  const held = { configuration: await find('configuration'), master: await find('master') };

  const changed = CARD_KEYS.filter((name) => held[name] !== wanted);
  for (const name of changed) {
    session.turn.reach('writing');
    const channel = await logIn(name, held[name]);
    if (!channel) throw new NfcError('AUTH_FAILED', `The card no longer takes its ${name} key.`);
    const sent = await commit(() => channel.write(KEY_BLOCK[name], wanted.bytes, 'enciphered'));
    const reason = await settle(sent, `the new ${name} key`, () =>
      findingOf(async (key) => Boolean(await logIn(name, key)), wanted, held[name]),
    );
    if (reason) throw reason;
  }
  return { changed, unchanged: CARD_KEYS.filter((name) => !changed.includes(name)) };
}
