import type { Identity } from '../../../cards/identity';
import type { Answer, Frame } from '../../../chips/frames';
import { isClassicType, isTrailer } from '../../../formats/classic-layout';
import { byteToHex } from '../../../formats/hex';
import type { Technology } from '../../../formats/technologies';
import { readAddressed } from './addressed';
import { readIsoDep, readTypeAActivation, readTypeBActivation } from './iso14443';
import { readNfcDep } from './nfc-dep';
import type { Reading } from './reading';

export const spaced = (bytes: Uint8Array): string => [...bytes].map(byteToHex).join(' ');

/** The first `shown` bytes, and how many more there are. */
export function masked(bytes: Uint8Array, shown: number): string {
  const hidden = bytes.length - shown;
  return hidden > 0
    ? `${spaced(bytes.subarray(0, shown))} (${hidden} hidden)`.trim()
    : spaced(bytes);
}

const NAMES_BY_LENGTH_AND_CODE: Partial<Record<string, string>> = {
  '1 26': 'iso14443a request',
  '1 52': 'iso14443a wake-up',
  '2 50': 'iso14443a halt',
  '1 60': 'type2 get version',
  '2 39': 'type2 read counter',
  '2 3C': 'type2 read signature',
  '2 A0': 'mifare write',
  '2 B0': 'classic transfer',
  '2 C0': 'classic decrement',
  '2 C1': 'classic increment',
  '2 C2': 'classic restore',
};

/** Names frames. Whatever it does not know to be free of keys is hidden. */
export class FrameReader {
  /** The card of the running job. */
  card?: Identity;
  technology: Technology = 'A';
  private writingTo?: number;

  constructor(private readonly isMemorySecret: () => boolean) {}

  read({ data }: Frame): Reading {
    // The data of a MIFARE write can look like anything.
    const toPeer = this.writingTo === undefined && readNfcDep(this.technology, data);
    if (toPeer) return toPeer;
    if (this.technology === 'A') return this.readTypeA(data);
    if (this.technology === 'V' || this.technology === 'F')
      return readAddressed(this.technology, data);
    const known = readTypeBActivation(data) ?? readIsoDep(data);
    return known ?? { name: 'frame', shown: Math.min(data.length, 1), isOpen: false };
  }

  private readTypeA(data: Buffer): Reading {
    const [code = 0, address = 0] = data;
    const open = (name: string): Reading => ({ name, shown: data.length, isOpen: true });
    const memory = (name: string, shown: number, isOpen: boolean): Reading =>
      isOpen ? open(name) : { name, shown, isOpen };

    const { writingTo } = this;
    this.writingTo = data.length === 2 && code === 0xa0 ? address : undefined;
    if (data.length === 16 && writingTo !== undefined)
      return memory('mifare write data', 0, this.isPlainData(writingTo, 1));
    const name = NAMES_BY_LENGTH_AND_CODE[`${data.length} ${byteToHex(code)}`];
    if (name) return open(name);
    if (data.length <= 7 && [0x93, 0x95, 0x97].includes(code)) {
      return open(address === 0x70 ? 'iso14443a select' : 'iso14443a anticollision');
    }
    if (data.length === 2 && code === 0x30)
      return memory('mifare read', 2, this.isPlainData(address, 4));
    if (data.length === 6 && code === 0xa2)
      return memory('type2 write', 2, this.isPlainData(address, 1));
    if (data.length === 5 && code === 0x1b) return memory('type2 password', 1, false);
    // Sixteen bytes for a MIFARE card may be a key, whatever they start with.
    const known = data.length === 16 ? undefined : readIsoDep(data);
    return known ?? readTypeAActivation(data) ?? memory('frame', data.length === 16 ? 0 : 1, false);
  }

  private isPlainData(address: number, pages: number): boolean {
    if (!this.card || this.isMemorySecret()) return false;
    if (isClassicType(this.card.type)) return !isTrailer(address);
    return address + pages - 1 <= (this.card.product?.lastUserPage ?? -1);
  }
}

export function describeAnswer(answer: Answer, isOpen: boolean): string {
  if (answer.kind === 'silence') return 'silence';
  if (answer.kind === 'damaged') return `damaged (${answer.fault})`;
  const bytes = masked(answer.data, isOpen ? answer.data.length : 0);
  if (answer.kind === 'collision') return `collision ${bytes}`.trim();
  if (answer.data.length !== 1 || answer.lastBits !== 4) return bytes;
  const nibble = answer.data.readUInt8(0) & 0x0f;
  return nibble === 0x0a ? 'ACK' : `NAK ${nibble}`;
}
