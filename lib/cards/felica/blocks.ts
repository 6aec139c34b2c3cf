import { invalidInput, NfcError } from '../../errors';
import { LITE } from '../../formats/felica-products';
import { BLOCK_SIZE, codeToHex, type FelicaLink, SERVICE } from '../../links/felica';
import { countBlocks } from '../count-blocks';
import { requireDangerAllowed, requireExactly } from '../guards';
import type { CardSession } from '../session';
import { outcomeUnknown } from '../settle';
import { filled, paddedRun, writeRun } from '../write-run';
import { requireLiteWritable } from './lite';
import { felicaLinkOf, FelicaService } from './service';

interface Place {
  /** Without it, the card's first system. */
  readonly system?: number;
  readonly service?: number;
  readonly block: number;
}

/** The low six bits of a service code give its kind and rights. */
const ATTRIBUTE = 0x3f;
const WITHOUT_KEY = 0x01;
const MOST_BLOCKS = 0x10000;

async function linkTo(session: CardSession, system?: number): Promise<FelicaLink> {
  const first = felicaLinkOf(session);
  const link = system === undefined ? first : await first.switchTo(system);
  if (link) return link;
  const codes = (await first.systemCodes())?.map(codeToHex).join(', ');
  throw invalidInput(
    `The card has no system ${codeToHex(system ?? 0)}${codes ? `, only ${codes}` : ''}.`,
  );
}

function requireKeyless(service: number): void {
  if (service & WITHOUT_KEY) return;
  throw new NfcError(
    'UNSUPPORTED',
    `Service ${codeToHex(service)} needs FeliCa's encryption. Only services with odd codes work without. Hex needs its 0x.`,
  );
}

export async function readFelicaBlocks(
  session: CardSession,
  { system, service = SERVICE.readOnly, block, count = 1 }: Place & { readonly count?: number },
): Promise<Buffer> {
  requireKeyless(service);
  return new FelicaService(await linkTo(session, system), service).read(block, count);
}

/** Pads with zeros and verifies. All checks come before the first write. */
export async function writeFelicaBlocks(
  session: CardSession,
  options: Place & {
    readonly data: Buffer;
    readonly count?: number;
    readonly allowDangerous?: boolean;
  },
): Promise<void> {
  const { system, service: code = SERVICE.readWrite, block } = options;
  requireKeyless(code);
  // A cyclic or a purse service would count a repeated write twice.
  if ((code & ATTRIBUTE) !== SERVICE.readWrite) {
    throw invalidInput(
      `Service ${codeToHex(code)} is read-only, cyclic or a purse. Writing takes a code whose low six bits are 0x09. Nothing was written.`,
    );
  }
  const link = await linkTo(session, system);
  const isLite = session.type === 'felica-lite';
  const service =
    isLite && code === SERVICE.readWrite
      ? FelicaService.plain(link)
      : new FelicaService(link, code);
  if (isLite && block >= LITE.userBlocks) return writeSystemBlock(service, options);

  const data = filled(options.data, BLOCK_SIZE, options.count);
  await service.read(block, 1);
  const end = Math.min(block + Math.ceil(data.length / BLOCK_SIZE), MOST_BLOCKS);
  let blockCount = isLite ? LITE.userBlocks : end;
  if (!isLite && end > block + 1 && !(await service.has(end - 1))) {
    blockCount = await countBlocks(end, (candidate) => service.has(candidate));
  }
  const writes = paddedRun(data, block, BLOCK_SIZE, blockCount);
  if (isLite) await requireLiteWritable(service, writes);
  await writeRun('block', writes, (write) => service.write(write));
}

/** Sent once, and only the answer tells: these blocks hide keys, count down, or keep some bits. */
async function writeSystemBlock(
  service: FelicaService,
  { block, data, allowDangerous }: { block: number; data: Buffer; allowDangerous?: boolean },
): Promise<void> {
  if (block !== LITE.register && block < LITE.firstSystem) {
    throw invalidInput(`A FeliCa Lite has no block ${block}. Its data goes in blocks 0 to 13.`);
  }
  requireDangerAllowed(
    allowDangerous,
    `Block ${block} of a FeliCa Lite holds a counter, a key or settings; a mistake there can lock the card for good.`,
  );
  requireExactly(BLOCK_SIZE, data, `Block ${block}`);
  await service.link.requirePresent();
  await writeRun('block', [{ address: block, data }], async (write) => {
    const { failure } = await service.send(write);
    if (!failure) return;
    throw failure.code === 'ACCESS_DENIED'
      ? failure
      : outcomeUnknown(`the write to block ${block}`, failure);
  });
}
