import { hasCode } from '../../errors';
import { type CardDetails, COUNTERS } from '../../formats/dumps/dump';
import type { Type2Link } from '../../links/type2';
import type { CardSession } from '../session';
import { logIn } from '../type2/select';
import { tagKeysIn, tagKeyTypeOf } from '../type2/tag-keys';
import { Type2Tag } from '../type2/type2-tag';
import type { WholeCardJob } from './job';

export interface OpenTag {
  readonly tag: Type2Tag;
  readonly secret: Buffer;
  readonly pack?: Buffer;
}

/** With the job's key, else the one left by a login. Undefined if there is none for such a tag. */
export async function logInWithStore(
  session: CardSession,
  job: WholeCardJob,
): Promise<OpenTag | undefined> {
  const type = tagKeyTypeOf(session);
  // A list of Classic keys may serve a reader that also sees tags.
  if (!type || (job.keys && job.key === undefined && !tagKeysIn(job, type).length))
    return undefined;
  const { keys } = Type2Tag.open(session, job);
  if (!keys.length) return undefined;
  const { key, pack } = await logIn(session, keys);
  return { tag: new Type2Tag(session, [key]), secret: key.secret.bytes, pack };
}

/** What a tag tells besides its pages. An NTAG has only the last counter, and only if it is on. */
export async function readDetails(tag: Type2Tag): Promise<CardDetails> {
  if (!tag.product.versions.length) return {};
  const ask = <T>(question: (link: Type2Link) => Promise<T>): Promise<T | undefined> =>
    tag.run('answer', question).catch((error: unknown) => {
      // Compatible chips meet a command that they lack with silence.
      if (!hasCode(error, 'ACCESS_DENIED', 'TRANSMISSION')) throw error;
      return undefined;
    });
  const version = await ask((link) => link.version());
  const signature = await ask((link) => link.signature());
  const isEv1 = tag.session.type.startsWith('ultralight-ev1');
  const counters = [];
  for (const number of COUNTERS) {
    const value = isEv1 || number === 2 ? await ask((link) => link.counter(number)) : undefined;
    const tearing = isEv1 ? await ask((link) => link.tearingFlag(number)) : undefined;
    counters.push({ value: value ?? 0, tearing: tearing ?? 0 });
  }
  return { version, signature, counters };
}
