import { invalidInput, NfcError } from '../../errors';
import { dataBlockCount, fixedBlockCount, MAKER } from '../../formats/vicinity-products';
import { type Commit, commit } from '../../links/commit';
import { isUnheard } from '../../links/repeat';
import {
  type Addressing,
  refusal,
  type Request,
  type SystemInformation,
  type VicinityLink,
} from '../../links/vicinity';
import { countBlocks } from '../count-blocks';
import { wrongCardType } from '../identity';
import type { CardSession } from '../session';
import { type UnitWrite, writeVerified } from '../write-run';

/** With a block's number in one byte. */
const MOST_BLOCKS = 256;
/** Many tags take no more at once, and longer answers are spoilt too often. */
const [BLOCKS_PER_REQUEST, BYTES_PER_ANSWER] = [32, 128];
const LOCKED = 0x01;
const ST25DV_REFERENCE = 0x26;

/** ST's tags of over 256 blocks tell their size only when asked in the form that they address it in. */
async function askSize(link: VicinityLink): Promise<[Addressing, SystemInformation]> {
  const plain = await link.information();
  if (link.uid[1] !== MAKER.st || (plain.blockCount ?? MOST_BLOCKS) < MOST_BLOCKS)
    return ['short', plain];
  const forms: Addressing[] =
    plain.icReference === ST25DV_REFERENCE ? ['extended'] : ['flag', 'extended'];
  for (const addressing of forms) {
    const told = await link.information(addressing);
    if ((told.blockCount ?? 0) > MOST_BLOCKS) return [addressing, told];
  }
  return ['short', plain];
}

async function readOne(
  link: VicinityLink,
  addressing: Addressing,
  block: number,
  answerBytes?: number,
): Promise<Buffer> {
  const reply = await link.ask({ command: 'read', addressing, block, answerBytes });
  if (Buffer.isBuffer(reply)) return reply;
  throw refusal(`to read block ${block}`, reply.error);
}

/** The memory of an ISO 15693 tag. Optional commands that the tag lacks are done without. */
export class VicinityTag {
  /** Until the tag shows otherwise. */
  readsMany = true;

  private constructor(
    readonly link: VicinityLink,
    readonly addressing: Addressing,
    readonly information: SystemInformation & { blockSize: number; blockCount: number },
  ) {}

  static async open(session: CardSession): Promise<VicinityTag> {
    if (session.technology !== 'V') throw wrongCardType(session, 'an ISO 15693 tag');
    const link = session.link('vicinity');
    const [addressing, told] = await askSize(link);
    const blockSize = told.blockSize ?? (await readOne(link, addressing, 0)).length;
    if (!blockSize) throw link.noAnswer('noise');
    const blockCount =
      fixedBlockCount(session.uid) ??
      told.blockCount ??
      (await countBlocks(MOST_BLOCKS, async (block) =>
        Boolean(await link.askIfAble({ command: 'read', addressing, block })),
      ));
    return new VicinityTag(link, addressing, { ...told, blockSize, blockCount });
  }

  get blockSize(): number {
    return this.information.blockSize;
  }

  get dataBlocks(): number {
    return dataBlockCount(this.link.uid, this.information.blockCount);
  }

  requireBlocks(first: number, count: number): void {
    const { blockCount } = this.information;
    if (count >= 1 && first >= 0 && first + count <= blockCount) return;
    const asked = count > 1 ? `blocks ${first} to ${first + count - 1}` : `block ${first}`;
    throw invalidInput(`This tag has blocks 0 to ${blockCount - 1}, so not ${asked}.`);
  }

  /** ST's large tags lock by sector or by area, with commands of their own. */
  requireLockable(): void {
    if (this.addressing === 'short') return;
    const text =
      'This tag does not lock single blocks, and its own way is not supported. Nothing was written.';
    throw new NfcError('UNSUPPORTED', text);
  }

  async read(first: number, count: number): Promise<Buffer> {
    const { link, addressing, blockSize } = this;
    const room = Math.min(BYTES_PER_ANSWER, link.mostBytes);
    const most = Math.min(BLOCKS_PER_REQUEST, Math.floor(room / blockSize));
    let data = Buffer.alloc(0);
    for (let done = 0; done < count; done = data.length / blockSize) {
      const block = first + done;
      // An M24LR reads no further than the end of a sector.
      const inSector =
        BLOCKS_PER_REQUEST - (addressing === 'flag' ? block % BLOCKS_PER_REQUEST : 0);
      const many = Math.min(most, inSector, count - done);
      let part: Buffer | undefined;
      if (many > 1 && this.readsMany) {
        const request = { command: 'readMany', addressing, block, count: many } as const;
        part = await link.askIfAble({ ...request, answerBytes: many * blockSize });
        this.readsMany = part !== undefined;
      }
      data = Buffer.concat([data, part ?? (await readOne(link, addressing, block, blockSize))]);
    }
    return data;
  }

  /** Which of these blocks are locked. Undefined if the tag does not tell. */
  async lockedAmong(first: number, count: number): Promise<number[] | undefined> {
    const locked: number[] = [];
    // Some tags count the status from a multiple of eight.
    for (let start = first - (first % 8); start < first + count; start += BLOCKS_PER_REQUEST) {
      const statuses = await this.statuses(
        start,
        Math.min(BLOCKS_PER_REQUEST, first + count - start),
      );
      if (!statuses) return undefined;
      locked.push(...statuses.flatMap((byte, index) => (byte & LOCKED ? [start + index] : [])));
    }
    return locked.filter((block) => block >= first);
  }

  async requireUnlocked(blocks: readonly number[]): Promise<void> {
    if (!blocks.length) return;
    const first = Math.min(...blocks);
    const locked = await this.lockedAmong(first, Math.max(...blocks) - first + 1);
    const block = locked?.find((candidate) => blocks.includes(candidate));
    if (block === undefined) return;
    throw new NfcError('ACCESS_DENIED', `Block ${block} is locked for good. Nothing was written.`);
  }

  write({ address, data }: UnitWrite): Promise<void> {
    const what = `the write to block ${address}`;
    return writeVerified(
      what,
      () =>
        this.program(what, { command: 'write', addressing: this.addressing, block: address, data }),
      async () => (await this.read(address, 1)).equals(data),
    );
  }

  /** Sends a write or a lock once. */
  program(what: string, request: Request): Promise<Commit> {
    return commit(async () => {
      const reply = await this.link.program(request);
      if (isUnheard(reply)) throw this.link.noAnswer(reply);
      if (!Buffer.isBuffer(reply)) throw refusal(what, reply.error);
    });
  }

  private async statuses(first: number, count: number): Promise<number[] | undefined> {
    const { link, addressing } = this;
    const all = await link.askIfAble({ command: 'lockStatus', addressing, block: first, count });
    if (all && all.length >= count) return [...all.subarray(0, count)];
    const statuses: number[] = [];
    for (let block = first; block < first + count; block++) {
      const one = await link.askIfAble({ command: 'read', addressing, block, option: true });
      if (one?.length !== this.blockSize + 1) return undefined;
      statuses.push(one.readUInt8());
    }
    return statuses;
  }
}
