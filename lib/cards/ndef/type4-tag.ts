import { invalidInput, NfcError } from '../../errors';
import { malformedTag } from '../../formats/ndef/malformed';
import type { Transceive } from '../../links/apdu';
import { ApduJob } from '../apdu-job';
import { wrongCardType } from '../identity';
import type { CardSession } from '../session';
import type { NdefOptions, NdefTag } from './ndef-tag';
import { notFormatted, readOnlyTag } from './tlv-tag';
import {
  type Container,
  CONTAINER_BYTES,
  CONTAINER_ID,
  LENGTH_BYTES,
  parseContainer,
} from './type4-container';
import { formatDesfire, lockDesfire, openNativeFiles } from './type4-desfire';
import { MAPPINGS, openIsoFiles, readPieces, type Type4Files } from './type4-files';

/** A stranger's tag is read unasked, so it gets less time than one that the user writes. */
const LIMITS_MS = { read: 10_000, write: 30_000 };
const EMPTY = Buffer.alloc(0);

/** The NDEF file, selected. */
interface NdefFile extends Container {
  readonly files: Type4Files;
}

/** Only a DESFire can be without its NDEF file and still be a tag. */
interface Unformatted {
  readonly hasApplication: boolean;
}

/** A tag that keeps its message in a file, behind ISO 14443-4. Each operation is safe to repeat. */
export class Type4Tag implements NdefTag {
  constructor(
    private readonly session: CardSession,
    private readonly options: NdefOptions,
  ) {}

  read(): Promise<Buffer> {
    return this.run('read', async (file) => {
      if (!('files' in file)) return EMPTY;
      const { files, fileSize, mostRead, isReadable } = file;
      if (!isReadable) throw new NfcError('ACCESS_DENIED', "The tag's message is read-protected.");
      const length = (await readPieces(files, 0, LENGTH_BYTES, mostRead)).readUInt16BE(0);
      if (length > fileSize - LENGTH_BYTES)
        throw malformedTag('its message is longer than its file');
      return readPieces(files, LENGTH_BYTES, length, mostRead);
    });
  }

  write(message: Buffer): Promise<void> {
    return this.run('write', async (found, transceive) => {
      await store(await this.formatted(found, transceive, message), message);
    });
  }

  format(): Promise<void> {
    return this.run('write', async (found, transceive) => {
      await wipe(await this.formatted(found, transceive, EMPTY));
    });
  }

  erase(): Promise<void> {
    return this.run('write', async (file) => {
      if ('files' in file) await wipe(file);
    });
  }

  lock(): Promise<void> {
    return this.run('write', async (file, transceive) => {
      // The mapping has no command for it: each maker has its own.
      if (this.session.type !== 'desfire') throw wrongCardType(this.session, 'a MIFARE DESFire');
      await lockDesfire(transceive, requireFile(file), this.options);
    });
  }

  private run<T>(
    purpose: 'read' | 'write',
    work: (file: NdefFile | Unformatted, transceive: Transceive) => Promise<T>,
  ): Promise<T> {
    return new ApduJob(this.session, LIMITS_MS[purpose]).retrying(async (transceive) =>
      work(await this.open(transceive), transceive),
    );
  }

  private async open(transceive: Transceive): Promise<NdefFile | Unformatted> {
    const isDesfire = this.session.type === 'desfire';
    const files =
      (await openIsoFiles(transceive, MAPPINGS[2])) ??
      (await (isDesfire ? openNativeFiles(transceive) : openIsoFiles(transceive, MAPPINGS[1])));
    if (files && (await files.select(CONTAINER_ID))) {
      const bytes = await readPieces(files, 0, CONTAINER_BYTES, CONTAINER_BYTES);
      // Formatting sets the container's length last.
      if (isDesfire && !bytes.readUInt16BE(0)) return { hasApplication: true };
      const container = parseContainer(bytes);
      if (await files.select(container.fileId)) return { ...container, files };
    } else if (isDesfire) {
      return { hasApplication: files !== undefined };
    }
    throw new NfcError(
      'WRONG_CARD_TYPE',
      'The card has no NDEF file. It may be a phone or a bank card: use an NFC tag.',
    );
  }

  private async formatted(
    found: NdefFile | Unformatted,
    transceive: Transceive,
    { length: messageBytes }: Buffer,
  ): Promise<NdefFile> {
    if ('files' in found) return found;
    await formatDesfire(transceive, this.session, { ...this.options, ...found, messageBytes });
    return requireFile(await this.open(transceive));
  }
}

function requireFile(found: NdefFile | Unformatted): NdefFile {
  if ('files' in found) return found;
  throw notFormatted();
}

/** The length is zero while the message is incomplete. */
async function store(file: NdefFile, message: Buffer): Promise<void> {
  const { files, fileSize, mostWritten, isWritable } = file;
  if (!isWritable) throw readOnlyTag('its capability container says so');
  if (mostWritten < LENGTH_BYTES) throw readOnlyTag('it cannot take a length in one write');
  const room = fileSize - LENGTH_BYTES;
  if (message.length > room) {
    throw invalidInput(
      `The message takes ${message.length} bytes, but the tag has room for ${room}. Nothing was written.`,
    );
  }
  await files.write(0, Buffer.alloc(LENGTH_BYTES));
  for (let at = 0; at < message.length; at += mostWritten) {
    await files.write(LENGTH_BYTES + at, message.subarray(at, at + mostWritten));
  }
  if (message.length) await files.write(0, Buffer.of(message.length >> 8, message.length & 0xff));
}

/** Older, longer messages may lie behind the last one, so the whole file is looked at. */
async function wipe(file: NdefFile): Promise<void> {
  const { files, fileSize, mostRead, mostWritten, isReadable } = file;
  await store(file, EMPTY);
  for (let at = LENGTH_BYTES; at < fileSize; at += mostWritten) {
    const zeros = Buffer.alloc(Math.min(mostWritten, fileSize - at));
    const isClear = isReadable && zeros.equals(await readPieces(files, at, zeros.length, mostRead));
    if (!isClear) await files.write(at, zeros);
  }
}
