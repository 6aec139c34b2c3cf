import { NfcError, status } from '../../errors';
import type { EepromControl } from '../control';
import type { RegisterChip } from '../register-chip';
import { runLocalCommand } from './commands';
import { COMMAND, ORIGINAL_VERSION } from './registers';

export const USER_AREA = { first: 0x00c0, last: 0x17ff };

interface Area {
  readonly first: number;
  readonly last: number;
  readonly holds: string;
}

const KEYS: Area = { first: 0x1800, last: 0x1bff, holds: 'keys, which only store-key writes' };
const CLOSED: readonly Area[] = [
  { first: 0x0000, last: 0x001f, holds: 'factory data, which is read-only' },
  KEYS,
  { first: 0x1c00, last: 0x1fff, holds: 'the protocols, which are read-only' },
];
const DANGEROUS: readonly Area[] = [
  { first: 0x0020, last: 0x003f, holds: 'the choice of bus, where a mistake locks the host out' },
  { first: 0x0040, last: 0x00bf, holds: 'the values that the registers take at every reset' },
];
const PRESETS: Area = { first: 0x00c0, last: 0x027f, holds: "the factory's register sets" };

const PAGE_SIZE = 64;
const READ_AT_ONCE = 128;
/** The data sheet ends WriteE2 here. That looks like a slip, but a wrapped address would do harm. */
const LAST_BYTE_ADDRESS = 0x7f;

const hex = (address: number): string => `0x${address.toString(16).toUpperCase().padStart(4, '0')}`;
const describe = ({ first, last, holds }: Area): string =>
  `The EEPROM from ${hex(first)} to ${hex(last)} holds ${holds}.`;
const touched = (areas: readonly Area[], address: number, count: number): Area | undefined =>
  areas.find(({ first, last }) => address <= last && address + count > first);
const denied = (text: string): NfcError =>
  new NfcError('ACCESS_DENIED', text, status('chip', 'readWrite'));

export class Clrc663Eeprom implements EepromControl {
  readonly size = 0x2000;
  readonly pageSize = PAGE_SIZE;

  constructor(
    private readonly chip: RegisterChip,
    private readonly version: number,
  ) {}

  async read(address: number, count: number): Promise<Buffer> {
    if (touched([KEYS], address, count)) throw denied(`${describe(KEYS)} It cannot be read.`);
    const parts: Buffer[] = [];
    for (let at = address; at < address + count; at += READ_AT_ONCE) {
      const length = Math.min(address + count - at, READ_AT_ONCE);
      parts.push(await runLocalCommand(this.chip, COMMAND.readE2, [at >> 8, at & 0xff, length]));
    }
    return Buffer.concat(parts);
  }

  async write(address: number, data: Buffer, allowDangerous: boolean): Promise<void> {
    this.requireAllowed(address, data.length, allowDangerous);
    for (let at = address; at < address + data.length; at += PAGE_SIZE - (at % PAGE_SIZE)) {
      const part = data.subarray(at - address, at - address + PAGE_SIZE - (at % PAGE_SIZE));
      // A flow that writes the same bytes at each start must not wear the EEPROM out.
      if (part.equals(await this.read(at, part.length))) continue;
      await this.writeWithinPage(at, part);
      if (!part.equals(await this.read(at, part.length))) {
        throw denied(`The EEPROM at ${hex(at)} does not hold what was written. It may be worn.`);
      }
    }
  }

  private requireAllowed(address: number, count: number, allowDangerous: boolean): void {
    const closed = touched(CLOSED, address, count);
    if (closed) throw denied(`${describe(closed)} Nothing was written.`);
    const areas = this.version === ORIGINAL_VERSION ? DANGEROUS : [...DANGEROUS, PRESETS];
    const danger = touched(areas, address, count);
    if (!danger || allowDangerous) return;
    throw new NfcError(
      'PROTECTED',
      `${describe(danger)} Nothing was written. Keep your own data from ${hex(PRESETS.last + 1)} on, or tick "Allow dangerous writes" in the node.`,
    );
  }

  private async writeWithinPage(address: number, data: Buffer): Promise<void> {
    const offset = address % PAGE_SIZE;
    if (offset && address <= LAST_BYTE_ADDRESS) {
      for (const [index, byte] of data.entries()) {
        await runLocalCommand(this.chip, COMMAND.writeE2, [0, address + index, byte]);
      }
      return;
    }
    // A page write starts at the page's first byte.
    const before = await this.read(address - offset, offset);
    const page = (address - offset) / PAGE_SIZE;
    await runLocalCommand(this.chip, COMMAND.writeE2Page, [page, ...before, ...data]);
  }
}
