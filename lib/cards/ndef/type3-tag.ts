import { invalidInput, NfcError } from '../../errors';
import { LITE } from '../../formats/felica-products';
import { malformedTag } from '../../formats/ndef/malformed';
import { MAX_MESSAGE_BYTES } from '../../formats/ndef/record';
import { splitPadded } from '../../formats/payload';
import { BLOCK_SIZE } from '../../links/felica';
import { countBlocks } from '../count-blocks';
import { LiteConfiguration, requireLiteWritable } from '../felica/lite';
import { felicaLinkOf, FelicaService } from '../felica/service';
import { holdsData, requireDangerAllowed, requireDataLossAllowed } from '../guards';
import { wrongCardType } from '../identity';
import type { CardSession } from '../session';
import { writeRun } from '../write-run';
import type { NdefOptions, NdefTag } from './ndef-tag';
import { readOnlyTag } from './tlv-tag';
import { type Attributes, buildAttributes, parseAttributes, VERSION_1 } from './type3-attributes';

const NDEF_SYSTEM = 0x12fc;
const MOST_BLOCKS = Math.ceil(MAX_MESSAGE_BYTES / BLOCK_SIZE);
const EMPTY = Buffer.alloc(0);

interface Opened {
  readonly service: FelicaService;
  /** Only a FeliCa Lite has one. */
  readonly lite?: LiteConfiguration;
  /** False for a FeliCa Lite that phones do not yet see as an NDEF tag. */
  readonly isAnnounced: boolean;
  /** Undefined where block 0 is blank or damaged. */
  readonly attributes?: Attributes;
  readonly isDamaged: boolean;
}

/** A FeliCa with an NDEF system, or a FeliCa Lite, as NFC Forum Type 3. */
export class Type3Tag implements NdefTag {
  constructor(
    private readonly session: CardSession,
    private readonly options: NdefOptions,
  ) {}

  async read(): Promise<Buffer> {
    const { service, attributes, isAnnounced, isDamaged } = await this.open();
    if (isAnnounced && isDamaged) throw malformedTag('the checksum of its attribute block fails');
    if (!attributes || attributes.isUnfinished) return EMPTY;
    const { length, blocks } = attributes;
    if (length > Math.min(blocks, MOST_BLOCKS) * BLOCK_SIZE) {
      throw malformedTag('the message runs past the end of the data area');
    }
    return (await service.read(1, Math.ceil(length / BLOCK_SIZE))).subarray(0, length);
  }

  async write(message: Buffer): Promise<void> {
    await this.store(await this.open(), message, 'write');
  }

  async format(): Promise<void> {
    await this.store(await this.open(), EMPTY, 'format');
  }

  async erase(): Promise<void> {
    const tag = await this.open();
    if (tag.attributes || (tag.isAnnounced && tag.isDamaged)) await this.store(tag, EMPTY, 'erase');
  }

  async lock(): Promise<void> {
    const { service, attributes, lite, isAnnounced } = await this.open();
    if (!isAnnounced || !attributes || attributes.isUnfinished) {
      throw new NfcError('WRONG_CARD_TYPE', 'The tag holds no NDEF message to lock.');
    }
    if (!lite) {
      throw new NfcError(
        'UNSUPPORTED',
        "Only a FeliCa Lite can be locked. Other FeliCa cards need their issuer's keys for that.",
      );
    }
    if (attributes.isWritable && lite.isWritable(0)) {
      const data = buildAttributes({ ...attributes, isWritable: false });
      await service.write({ address: 0, data });
    }
    await lite.lockUserBlocks();
  }

  private async open(): Promise<Opened> {
    const { session } = this;
    const isLite = session.type === 'felica-lite';
    const link = isLite ? felicaLinkOf(session) : await felicaLinkOf(session).switchTo(NDEF_SYSTEM);
    if (!link) throw wrongCardType(session, 'a FeliCa with the NDEF system 0x12FC');
    const service = FelicaService.plain(link);
    const lite = isLite ? await LiteConfiguration.read(service) : undefined;
    const block = await service.read(0, 1);
    const attributes = parseAttributes(block);
    const isAnnounced = lite?.announcesNdef ?? true;
    const isKnown = attributes !== undefined && attributes.version >> 4 === VERSION_1 >> 4;
    if (isAnnounced && attributes && !isKnown) {
      throw new NfcError('WRONG_CARD_TYPE', "The tag's NDEF version is not 1.");
    }
    const isDamaged = !attributes && block.some((byte) => byte !== 0);
    return {
      service,
      lite,
      isAnnounced,
      isDamaged,
      attributes: isKnown ? attributes : undefined,
    };
  }

  /** The attribute block says "unfinished" from before the first data block until after the last. */
  private async store(
    tag: Opened,
    message: Buffer,
    purpose: 'write' | 'format' | 'erase',
  ): Promise<void> {
    const { service, lite } = tag;
    const attributes = tag.attributes ?? (await measure(tag));
    if (!attributes.isWritable) throw readOnlyTag('its attribute block says so');
    const blocks = Math.min(attributes.blocks, lite ? LITE.userBlocks - 1 : MOST_BLOCKS);
    if (message.length > blocks * BLOCK_SIZE) {
      throw invalidInput(
        `The message takes ${message.length} bytes, but the tag has room for ${blocks * BLOCK_SIZE}. Shorten it or use a larger tag.`,
      );
    }
    const content =
      purpose !== 'write'
        ? splitPadded(await service.read(1, blocks), BLOCK_SIZE).flatMap((old, index) =>
            old.some((byte) => byte)
              ? [{ address: 1 + index, data: Buffer.alloc(BLOCK_SIZE) }]
              : [],
          )
        : splitPadded(message, BLOCK_SIZE).map((data, index) => ({ address: 1 + index, data }));
    const [opening, closing] = [
      { address: 0, data: buildAttributes({ ...attributes, isUnfinished: true, length: 0 }) },
      {
        address: 0,
        data: buildAttributes({ ...attributes, isUnfinished: false, length: message.length }),
      },
    ];
    const writes = content.length ? [opening, ...content, closing] : [closing];
    if (lite) await requireLiteWritable(service, writes);
    const { allowDangerous, takesBlankCards } = this.options;
    const staysHidden = purpose === 'erase' || (takesBlankCards && !allowDangerous);
    const announces = !tag.isAnnounced && !staysHidden;
    if (announces && lite?.isSealed) throw readOnlyTag('its settings are locked without NDEF');
    // Only a refusal depends on it.
    const mayHoldOtherData = !tag.isAnnounced && !tag.attributes && !allowDangerous;
    if (mayHoldOtherData && holdsData(await service.read(0, 1 + blocks))) {
      requireDataLossAllowed(allowDangerous);
    }
    if (announces) {
      requireDangerAllowed(
        allowDangerous,
        'The card is not set up for NDEF. That changes its configuration block.',
      );
    }
    await writeRun('block', writes, (write) => service.write(write));
    if (announces) await lite?.announceNdef();
  }
}

/** The attributes for a tag that has none. Every card takes one block at a time. */
async function measure({ service, lite }: Opened): Promise<Attributes> {
  const count = lite
    ? LITE.userBlocks
    : await countBlocks(MOST_BLOCKS + 1, (block) => service.has(block));
  return {
    version: VERSION_1,
    blocksPerRead: lite ? 4 : 1,
    blocksPerWrite: 1,
    blocks: count - 1,
    isUnfinished: false,
    isWritable: true,
    length: 0,
  };
}
