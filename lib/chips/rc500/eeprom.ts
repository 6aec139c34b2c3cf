import { write } from '../../bus/register-bus';
import { invalidInput, NfcError, status } from '../../errors';
import type { Secret } from '../../keys/key-store';
import type { EepromControl } from '../control';
import { Look } from '../look';
import { chipFailure, hungCommand } from '../failures';
import type { RegisterChip } from '../register-chip';
import { runLocalCommand, startCommand } from './commands';
import { COMMAND, ERROR, FIFO_SIZE, REG, STATUS } from './registers';

const START_UP_AREA = 0x10;
const USER_AREA = 0x30;
const KEY_AREA = 0x80;
const SLOTS = 32;
const SLOT_SIZE = 12;
const BLOCK_SIZE = 16;
const BLOCK_WRITE_MICROS = 5800;

const denied = (text: string): NfcError =>
  new NfcError('ACCESS_DENIED', text, status('chip', 'readWrite'));
const lowFirst = (address: number): number[] => [address & 0xff, address >> 8];

/** The chip takes each nibble of a key with its complement in front. */
const coded = (key: Buffer): number[] =>
  [...key].flatMap((byte) => [byte >> 4, byte & 15]).map((nibble) => ((15 - nibble) << 4) | nibble);

function slotAddress(slot: number): number {
  if (slot < SLOTS) return KEY_AREA + slot * SLOT_SIZE;
  throw invalidInput(`This chip has the key slots 0 to ${SLOTS - 1}, and no slot ${slot}.`);
}

export class Rc500Eeprom implements EepromControl {
  readonly size = 0x200;
  readonly pageSize = BLOCK_SIZE;

  constructor(private readonly chip: RegisterChip) {}

  async read(address: number, count: number): Promise<Buffer> {
    const end = address + count;
    if (end > KEY_AREA) throw denied('The EEPROM from 0x0080 on holds keys. It cannot be read.');
    const parts: Buffer[] = [];
    for (let at = address; at < end; at += FIFO_SIZE) {
      const length = Math.min(end - at, FIFO_SIZE);
      await runLocalCommand(this.chip, COMMAND.readE2, [...lowFirst(at), length]);
      parts.push(await this.chip.readFifo(REG.fifoData, length));
    }
    await this.chip.verify();
    return Buffer.concat(parts);
  }

  async write(address: number, data: Buffer, allowDangerous: boolean): Promise<void> {
    if (address < START_UP_AREA || address + data.length > KEY_AREA) {
      throw denied(
        'The EEPROM holds read-only factory data up to 0x000F, and from 0x0080 on keys, which only store-key writes. Nothing was written.',
      );
    }
    if (address < USER_AREA && !allowDangerous) {
      throw new NfcError(
        'PROTECTED',
        'The EEPROM from 0x0010 to 0x002F holds the values that the registers take at every reset. Nothing was written. Keep your own data from 0x0030 on, or tick "Allow dangerous writes" in the node.',
      );
    }
    // A flow that writes the same bytes at each start must not wear the EEPROM out.
    if (data.equals(await this.read(address, data.length))) return;
    await this.program(address, [...data]);
    if (!data.equals(await this.read(address, data.length))) {
      throw denied('The EEPROM does not hold what was written. It may be worn.');
    }
  }

  async storeKeys(firstSlot: number, keys: readonly Buffer[]): Promise<void> {
    slotAddress(firstSlot + keys.length - 1);
    await this.program(slotAddress(firstSlot), keys.flatMap(coded));
  }

  async loadKey(secret: Secret): Promise<void> {
    const errors = await ('slot' in secret
      ? runLocalCommand(this.chip, COMMAND.loadKeyE2, lowFirst(slotAddress(secret.slot)))
      : runLocalCommand(this.chip, COMMAND.loadKey, coded(secret.bytes)));
    if (!(errors & ERROR.key)) return;
    throw 'slot' in secret
      ? invalidInput(`The chip has no key in slot ${secret.slot}. Store one with store-key first.`)
      : chipFailure('A key reached the chip damaged. Shorten the wires, or lower the speed.');
  }

  private async program(address: number, bytes: readonly number[]): Promise<void> {
    for (let done = 0; done < bytes.length;) {
      const part = bytes.slice(done, done + BLOCK_SIZE - ((address + done) % BLOCK_SIZE));
      const result = await this.chip.execute({
        start: startCommand(COMMAND.writeE2, [...lowFirst(address + done), ...part]),
        expectedMicros: BLOCK_WRITE_MICROS,
        longestMicros: 100_000,
        // In this order: the chip is ready, too, before it has taken the bytes.
        look: new Look({ left: REG.fifoLength, state: REG.secondaryStatus }),
        hasEnded: ({ left, state }) => !left && (state & STATUS.eepromReady) !== 0,
      });
      await this.chip.run([write(REG.command, COMMAND.idle)]); // It never ends by itself.
      if (!result) throw hungCommand();
      done += part.length;
    }
  }
}
