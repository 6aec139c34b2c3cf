import { NfcError } from '../../errors';
import { isUnheard, untilAnswered } from '../../links/repeat';
import { refusal, type Request, type SystemInformation, TAG_ERROR } from '../../links/vicinity';
import { requireDangerAllowed } from '../guards';
import type { CardSession } from '../session';
import { outcomeUnknown } from '../settle';
import { writeRun, writeVerified } from '../write-run';
import { VicinityTag } from './vicinity-tag';

const IDENTIFIERS = {
  afi: { write: 'writeAfi', lock: 'lockAfi' },
  dsfid: { write: 'writeDsfid', lock: 'lockDsfid' },
} as const;

type Identifier = keyof typeof IDENTIFIERS;

interface Danger {
  readonly allowDangerous?: boolean;
}

/** Leaves out what the tag does not tell. */
export async function systemInformation(session: CardSession): Promise<SystemInformation> {
  const { information } = await VicinityTag.open(session);
  return Object.fromEntries(
    Object.entries<number | undefined>({ ...information }).filter(([, told]) => told !== undefined),
  );
}

/** The numbers of the locked blocks. */
export async function lockStatus(session: CardSession): Promise<number[]> {
  const tag = await VicinityTag.open(session);
  const locked = await tag.lockedAmong(0, tag.information.blockCount);
  if (locked) return locked;
  throw new NfcError('UNSUPPORTED', 'This tag does not tell which of its blocks are locked.');
}

export async function lockBlocks(
  session: CardSession,
  {
    block,
    count = 1,
    allowDangerous,
  }: Danger & { readonly block: number; readonly count?: number },
): Promise<void> {
  const tag = await VicinityTag.open(session);
  tag.requireBlocks(block, count);
  tag.requireLockable();
  requireDangerAllowed(allowDangerous, 'A locked block can never be written again.');
  await lockRun(tag, block, count);
}

/** Blocks that are locked already count as done, so a run that was cut short can be repeated. */
export async function lockRun(tag: VicinityTag, first: number, count: number): Promise<void> {
  const locked = await tag.lockedAmong(first, count);
  const run = Array.from({ length: count }, (_, index) => ({ address: first + index }));
  await writeRun('block', run, async ({ address }) => {
    const what = `the lock of block ${address}`;
    const request = { command: 'lock', addressing: tag.addressing, block: address } as const;
    if (!locked) return programUnseen(tag, what, request);
    if (locked.includes(address)) return;
    await writeVerified(
      what,
      () => tag.program(what, request),
      async () => (await tag.lockedAmong(address, 1))?.length === 1,
    );
  });
}

export async function writeIdentifier(
  session: CardSession,
  { name, value }: { readonly name: Identifier; readonly value: number },
): Promise<void> {
  const tag = await VicinityTag.open(session);
  const what = `the write of the ${name.toUpperCase()}`;
  const request = { command: IDENTIFIERS[name].write, data: Buffer.of(value) };
  if (tag.information[name] === undefined) {
    await programUnseen(tag, what, request);
    return;
  }
  await writeVerified(
    what,
    () => tag.program(what, request),
    async () => (await tag.link.information())[name] === value,
  );
}

export async function lockIdentifier(
  session: CardSession,
  { name, allowDangerous }: Danger & { readonly name: Identifier },
): Promise<void> {
  const tag = await VicinityTag.open(session);
  const title = name.toUpperCase();
  requireDangerAllowed(allowDangerous, `A locked ${title} can never be changed again.`);
  await programUnseen(tag, `the lock of the ${title}`, { command: IDENTIFIERS[name].lock });
}

/** For a change that cannot be read back, but does no harm twice: only the tag's answer tells. */
async function programUnseen({ link }: VicinityTag, what: string, request: Request): Promise<void> {
  let repeats = 0;
  const reply = await untilAnswered((attempt) => {
    repeats = attempt;
    return link.program(request);
  }).catch((error: unknown) => {
    throw error instanceof NfcError ? outcomeUnknown(what, error) : error;
  });
  if (isUnheard(reply)) throw outcomeUnknown(what, link.noAnswer(reply));
  if (Buffer.isBuffer(reply) || reply.error === TAG_ERROR.lockedAlready) return;
  // An ICODE has one code for all errors, so it may be refusing what an unanswered try has done.
  throw repeats ? outcomeUnknown(what, refusal(what, reply.error)) : refusal(what, reply.error);
}
