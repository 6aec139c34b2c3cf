import { hasCode, NfcError, status } from '../../errors';
import { toHex } from '../../formats/hex';
import type { Transceive } from '../../links/apdu';

/** The files of a tag's NDEF application. Reads and writes go to the selected one. */
export interface Type4Files {
  select(id: number): Promise<boolean>;
  /** Gives 1 to `length` bytes. */
  read(offset: number, length: number): Promise<Buffer>;
  write(offset: number, data: Buffer): Promise<void>;
}

/** The application's name, and the P2 with which its files are selected. */
export const MAPPINGS = {
  2: { name: Buffer.from('D2760000850101', 'hex'), selection: 0x0c },
  1: { name: Buffer.from('D2760000850100', 'hex'), selection: 0x00 },
};
type Mapping = (typeof MAPPINGS)[1];

const [SELECT, READ_BINARY, UPDATE_BINARY] = [0xa4, 0xb0, 0xd6];
const BY_NAME = 0x04;
const [OK, NOT_ALLOWED] = ['9000', '6982'];

const statusOf = (answer: Buffer): string => toHex(answer.subarray(-2));
const word = (value: number): number[] => [value >> 8, value & 0xff];

function requireOk(answer: Buffer, what: string): void {
  const code = statusOf(answer);
  if (code === OK) return;
  throw new NfcError(
    code === NOT_ALLOWED ? 'ACCESS_DENIED' : 'WRONG_CARD_TYPE',
    `The tag refused ${what} its NDEF data (status ${code || 'missing'}). It is protected, or not what its capability container says.`,
  );
}

/** Through the commands of ISO 7816-4. Undefined if the tag lacks that mapping's application. */
export async function openIsoFiles(
  transceive: Transceive,
  { name, selection }: Mapping,
): Promise<Type4Files | undefined> {
  const ask = (...apdu: number[]): Promise<Buffer> =>
    transceive(Buffer.from(apdu)).catch((error: unknown) => {
      if (!hasCode(error, 'OUTCOME_UNKNOWN')) throw error;
      throw new NfcError(
        'TRANSMISSION',
        'The tag did not finish its answer. Hold it still and try again.',
        error.cause ?? status('iso14443p4', 'protocol'),
      );
    });
  // Version 1 asks for no answer to the selection.
  const wanted = selection ? [0] : [];
  if (statusOf(await ask(0, SELECT, BY_NAME, 0, name.length, ...name, ...wanted)) !== OK) {
    return undefined;
  }
  return {
    select: async (id) => statusOf(await ask(0, SELECT, 0, selection, 2, ...word(id))) === OK,

    async read(offset, length) {
      const answer = await ask(0, READ_BINARY, ...word(offset), length);
      requireOk(answer, 'reading');
      const data = answer.subarray(0, -2);
      if (data.length && data.length <= length) return data;
      const message = `The tag gave ${data.length} bytes when asked for ${length}. It is not a working NDEF tag.`;
      throw new NfcError('WRONG_CARD_TYPE', message);
    },

    async write(offset, data) {
      const apdu = Buffer.of(0, UPDATE_BINARY, ...word(offset), data.length, ...data);
      requireOk(await transceive(apdu), 'writing');
    },
  };
}

export async function readPieces(
  files: Type4Files,
  offset: number,
  length: number,
  most: number,
): Promise<Buffer> {
  const bytes = Buffer.alloc(length);
  for (let at = 0; at < length;) {
    at += (await files.read(offset + at, Math.min(most, length - at))).copy(bytes, at);
  }
  return bytes;
}
