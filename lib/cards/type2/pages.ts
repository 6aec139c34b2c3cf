import { invalidInput } from '../../errors';
import { splitPadded } from '../../formats/payload';
import { PAGE_SIZE, specialPageRole } from '../../formats/type2-products';
import type { Commit } from '../../links/commit';
import { requireDangerAllowed, requireData, requireExactly } from '../guards';
import type { CardSession } from '../session';
import { outcomeUnknown } from '../settle';
import { type UnitWrite, withProgress, writeRun, writeVerified } from '../write-run';
import { openVersionedTag } from './details';
import { mapTag } from './map';
import { isMirrored } from './mirror';
import { asLookalike, secretPagesOf } from './secret-pages';
import type { TagKeyChoice } from './tag-keys';
import { Type2Tag } from './type2-tag';

export interface ReadPages extends TagKeyChoice {
  readonly page: number;
  readonly count?: number;
}

export interface WritePages extends TagKeyChoice {
  readonly page: number;
  readonly data: Buffer;
  /** Use the two-part write of a MIFARE Classic. */
  readonly compatibility?: boolean;
  readonly allowDangerous?: boolean;
}

export async function readPages(session: CardSession, options: ReadPages): Promise<Buffer> {
  const { page, count = 4 } = options;
  const tag = Type2Tag.open(await mapTag(session, options), options);
  tag.requirePages(page, count);
  return withoutSecrets(tag.session, page, await readRun(tag, page, count));
}

/** As many pages a frame as the reader can take. */
export async function fastReadPages(session: CardSession, options: ReadPages): Promise<Buffer> {
  const { page, count = 4 } = options;
  const tag = await openVersionedTag(await mapTag(session, options), options);
  tag.requirePages(page, count);
  const perFrame = tag.link.mostPages;
  const chunks: Buffer[] = [];
  for (let first = page; first < page + count; first += perFrame) {
    const last = Math.min(first + perFrame, page + count) - 1;
    chunks.push(
      await tag.run(`read pages ${first} to ${last}`, (link) => link.fastRead(first, last)),
    );
  }
  return withoutSecrets(tag.session, page, Buffer.concat(chunks));
}

export async function readRun(tag: Type2Tag, page: number, count: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for (let offset = 0; offset < count; offset += 4) chunks.push(await tag.read(page + offset));
  // A read that runs into protected pages silently gives page 0 onwards; one that starts there fails.
  if (count % 4 !== 1) await tag.read(page + count - 1);
  return Buffer.concat(chunks, count * PAGE_SIZE);
}

/** NXP's chips give zeros for the password and the PACK, but not all copies do. */
function withoutSecrets(session: CardSession, page: number, data: Buffer): Buffer {
  const [first = Infinity] = secretPagesOf(asLookalike(session))?.secretPages ?? [];
  return data.fill(0, Math.min(data.length, Math.max(0, first - page) * PAGE_SIZE));
}

/** Writes a page that reads back as it was written, and verifies it. */
export function writePage(
  tag: Type2Tag,
  write: UnitWrite,
  send = ({ address, data }: UnitWrite): Promise<Commit> => tag.write(address, data),
): Promise<void> {
  const { address, data } = write;
  let sent: Commit = {};
  return writeVerified(
    `the write to page ${address}`,
    async () => (sent = await send(write)),
    async () => {
      const stored = (await tag.read(address)).subarray(0, PAGE_SIZE);
      // Under a mirror, only the ACK tells.
      return stored.equals(data) || (!sent.failure && isMirrored(tag, address, data, stored));
    },
  );
}

/** Pads with zeros and verifies. All checks come before the first write. */
export async function writePages(session: CardSession, options: WritePages): Promise<void> {
  const { page, data } = options;
  const mapped = await mapTag(session, options).catch((error: unknown) => {
    throw session.product ? withProgress(error, [], page) : error;
  });
  const tag = Type2Tag.open(mapped, options);
  const send = (write: UnitWrite): Promise<Commit> =>
    options.compatibility
      ? tag.compatibilityWrite(write.address, write.data)
      : tag.write(write.address, write.data);
  tag.requirePages(page, 1);

  const role = specialPageRole(tag.product, page);
  if (role) {
    requireDangerAllowed(
      options.allowDangerous,
      `Page ${page} holds ${role}; a mistake there can lock the tag for good.`,
    );
    requireExactly(PAGE_SIZE, data, `Page ${page}`);
    return writeRun('page', [{ address: page, data }], (write) =>
      writeSpecialPage(tag, write, send),
    );
  }
  requireData(data);
  let end = page;
  while (!specialPageRole(tag.product, end)) end++;
  const room = (end - page) * PAGE_SIZE;
  if (data.length > room) {
    throw invalidInput(
      `The payload has ${data.length} bytes, but only ${room} fit from page ${page} on. Nothing was written.`,
    );
  }
  const writes = splitPadded(data, PAGE_SIZE).map((part, index) => ({
    address: page + index,
    data: part,
  }));
  return writeRun('page', writes, (write) => writePage(tag, write, send));
}

/** Sent once, and only the ACK tells: such pages are ORed in, count up, or read as zeros. */
async function writeSpecialPage(
  tag: Type2Tag,
  write: UnitWrite,
  send: (write: UnitWrite) => Promise<Commit>,
): Promise<void> {
  // Selecting anew makes sure that the one frame goes to a tag that is listening.
  await tag.link.deselect();
  const { failure } = await send(write);
  if (failure)
    throw failure.code === 'ACCESS_DENIED'
      ? failure
      : outcomeUnknown(`the write to page ${write.address}`, failure);
}
