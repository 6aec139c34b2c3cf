import { hasCode } from '../../errors';
import { type Dump, type Memory, resized } from '../../formats/dumps/dump';
import { type2Dump } from '../../formats/dumps/type2-dump';
import { PAGE_SIZE } from '../../formats/type2-products';
import type { CardSession } from '../session';
import { mapTag, type TagSession } from '../type2/map';
import { asLookalike } from '../type2/secret-pages';
import { Type2Tag } from '../type2/type2-tag';
import type { Progress, WholeCardJob } from './job';
import { logInWithStore, type OpenTag, readDetails } from './tag-access';
import { protectionMapOf, secretAsStored } from './tag-map';

type ReadTag = WholeCardJob & { readonly includeKeys?: boolean };

/** All the pages but the secrets. Where those are not known, user memory unless they are wanted. */
function readablePages({ session, product }: Type2Tag, includeKeys = false): number {
  const { pageCount, lastUserPage, guess } = product;
  const isUserOnly = guess && !guess.isCutShort && !includeKeys;
  const secretPage = protectionMapOf(asLookalike(session))?.secretPages[0];
  return secretPage ?? (isUserOnly ? lastUserPage + 1 : pageCount);
}

/** From page 0 up to the first that the tag refuses. */
async function readUntilRefused(
  tag: Type2Tag,
  { checkpoint, includeKeys }: ReadTag,
  phase: Progress['phase'],
): Promise<Memory> {
  const read = (page: number): Promise<Buffer | undefined> =>
    tag.read(page).catch((error: unknown) => {
      if (!hasCode(error, 'ACCESS_DENIED')) throw error;
      return undefined;
    });
  const total = readablePages(tag, includeKeys);
  const bytes: number[] = [];
  for (let page = 0; page < total; page += 4) {
    await checkpoint?.({ phase, done: page, total });
    const data = await read(page);
    if (!data) break;
    bytes.push(...data);
  }
  // A read that runs into protected pages goes on with page 0. Only one that starts there fails.
  let count = Math.min(total, bytes.length / PAGE_SIZE);
  while (count > 0 && count % 4 !== 1 && !(await read(count - 1))) count--;
  return bytes.slice(0, count * PAGE_SIZE);
}

/** Logs in only if the tag hides pages, since wrong passwords can lock it for good. */
export async function readTag(
  session: TagSession,
  job: ReadTag,
  phase: Progress['phase'],
): Promise<{ memory: Memory; login?: OpenTag }> {
  const tag = new Type2Tag(session);
  let memory = await readUntilRefused(tag, job, phase);
  const hidesPages = memory.length < readablePages(tag) * PAGE_SIZE;
  const login = hidesPages ? await logInWithStore(session, job) : undefined;
  if (login) memory = await readUntilRefused(login.tag, job, phase);
  return { memory: resized(memory, tag.product.pageCount * PAGE_SIZE), login };
}

export async function dumpTag(card: CardSession, job: ReadTag): Promise<Dump> {
  const session = await mapTag(card, job);
  const { memory, login: needed } = await readTag(session, job, 'reading');
  const wantsKey = job.includeKeys === true && job.key !== undefined;
  const login = needed ?? (wantsKey ? await logInWithStore(session, job) : undefined);
  const secretPage = protectionMapOf(asLookalike(session))?.secretPages[0];
  if (login && secretPage !== undefined) {
    const stored = [...secretAsStored(login.secret), ...(login.pack ? [...login.pack, 0, 0] : [])];
    memory.splice(secretPage * PAGE_SIZE, stored.length, ...stored);
  }
  const details = await readDetails(login?.tag ?? new Type2Tag(session));
  const { type, uid, product } = session;
  return { ...type2Dump(memory, { ...details, uid }, type), product };
}
