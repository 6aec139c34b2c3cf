import { NfcError } from '../../errors';
import { TLV } from '../../formats/ndef/tlv';
import { planWrite } from '../../formats/ndef/write-plan';
import { requireDataLossAllowed } from '../guards';
import type { CardSession } from '../session';
import { VicinityTag } from '../vicinity/vicinity-tag';
import { paddedRun, writeRun } from '../write-run';
import type { NdefOptions, NdefTag } from './ndef-tag';
import { TlvTag } from './tlv-tag';
import { buildContainer } from './type5-container';
import { areaOf, readContainer, Type5Medium } from './type5-medium';

const BLOCK_SIZES = [4, 8, 16, 32];
const LEAST_BYTES = 16;
const EMPTY_MESSAGE = Buffer.of(TLV.ndef, 0, TLV.terminator);

/** An ISO 15693 tag. Its container is plain memory, so formatting a blank one risks nothing. */
export class Type5Tag implements NdefTag {
  constructor(
    private readonly session: CardSession,
    private readonly options: NdefOptions,
  ) {}

  async read(): Promise<Buffer> {
    return this.messageOn(await this.open()).read();
  }

  async write(message: Buffer): Promise<void> {
    const tag = await this.open();
    if (!(await readContainer(tag))?.isKnownVersion) await this.prepare(tag, message);
    await this.messageOn(tag).write(message);
  }

  async format(): Promise<void> {
    const tag = await this.open();
    const container = await readContainer(tag);
    const isSound = container?.isKnownVersion && container.end > container.bytes.length;
    if (!isSound) await this.prepare(tag, Buffer.alloc(0));
    await this.messageOn(tag).format();
  }

  async erase(): Promise<void> {
    await this.messageOn(await this.open()).erase();
  }

  async lock(): Promise<void> {
    const tag = await this.open();
    tag.requireLockable();
    await this.messageOn(tag).lock();
  }

  private messageOn(tag: VicinityTag): TlvTag {
    return new TlvTag(new Type5Medium(tag), this.options);
  }

  private async open(): Promise<VicinityTag> {
    const tag = await VicinityTag.open(this.session);
    const { blockSize, dataBlocks } = tag;
    if (BLOCK_SIZES.includes(blockSize) && blockSize * dataBlocks >= LEAST_BYTES) return tag;
    throw new NfcError(
      'WRONG_CARD_TYPE',
      `NDEF needs ${LEAST_BYTES} bytes or more in blocks of ${BLOCK_SIZES.join(', ')} bytes, but this tag has ${dataBlocks} of ${blockSize}.`,
    );
  }

  /** Writes an empty message and then the container, which makes it count. */
  private async prepare(tag: VicinityTag, message: Buffer): Promise<void> {
    const { blockSize: unitSize, dataBlocks } = tag;
    const memory = await tag.read(0, dataBlocks);
    const features = {
      readsMany: tag.readsMany,
      needsOption: tag.link.writesWithOption,
      addressing: tag.addressing,
    };
    const container = buildContainer(memory.length, features);
    const { addresses, filler } = areaOf(tag, container);
    const size = addresses.length * unitSize;
    planWrite(Buffer.concat([filler], size), { size }, message, { unitSize }); // Throws if it will not fit.

    const isBlank = memory.every((byte) => byte === 0) || memory.every((byte) => byte === 0xff);
    if (!isBlank) requireDataLossAllowed(this.options.allowDangerous);
    await tag.requireUnlocked([0, ...addresses]);
    const start = Buffer.concat([container.bytes, EMPTY_MESSAGE]);
    const writes = paddedRun(start, 0, unitSize, dataBlocks).reverse();
    await writeRun('block', writes, (write) => tag.write(write));
  }
}
