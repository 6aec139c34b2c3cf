import { hasCode } from '../../errors';
import { type CardDetails, COUNTERS, SIGNATURE_SIZE, VERSION_SIZE } from '../../formats/dumps/dump';
import type { CardSession } from '../session';
import { logIn } from '../type2/select';
import { tagKeysIn, tagKeyTypeOf } from '../type2/tag-keys';
import { Type2Tag } from '../type2/type2-tag';
import type { WholeCardJob } from './job';

const [GET_VERSION, READ_SIG, READ_CNT, CHECK_TEARING] = [0x60, 0x3c, 0x39, 0x3e];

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
  const ask = (length: number, ...command: number[]): Promise<Buffer | undefined> =>
    tag.query('answer', Buffer.from(command), length).catch((error: unknown) => {
      // Compatible chips meet a command that they lack with silence.
      if (!hasCode(error, 'ACCESS_DENIED', 'TRANSMISSION')) throw error;
      return undefined;
    });
  const version = await ask(VERSION_SIZE, GET_VERSION);
  const signature = await ask(SIGNATURE_SIZE, READ_SIG, 0);
  const isEv1 = tag.session.type.startsWith('ultralight-ev1');
  const counters = [];
  for (const number of COUNTERS) {
    const value = isEv1 || number === 2 ? await ask(3, READ_CNT, number) : undefined;
    const tearing = isEv1 ? await ask(1, CHECK_TEARING, number) : undefined;
    counters.push({ value: value?.readUIntLE(0, 3) ?? 0, tearing: tearing?.[0] ?? 0 });
  }
  return { version, signature, counters };
}
