import { unsupported } from '../../errors';
import type { ValueCommand } from '../../links/classic';
import { type Commit, commit } from '../../links/commit';
import { TRANSFER, VALUE_COMMANDS } from '../../protocols/mifare-classic';
import { readerCommand } from './commands';
import type { Dialect } from './dialects';
import { changeMemory, noAnswer } from './memory';
import { askPn532 } from './pass-through';
import type { Slot } from './slot';

export interface Calculation {
  readonly command: ValueCommand;
  readonly block: number;
  readonly amount: number;
  readonly target: number;
}

/** The PN532's InDataExchange with its one card. */
const MIFARE_COMMAND = [0x40, 0x01];

function lowByteFirst(amount: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32LE(amount);
  return bytes;
}

/** Each of these does the transfer too. */
function commandOf(
  { command, block, amount, target }: Calculation,
  { values }: Dialect,
): Buffer | undefined {
  const adds = command === 'increment';
  const step = lowByteFirst(amount);
  if (command === 'restore') {
    return values === 'acs' ? readerCommand([0xd7, 0, block], [0x03, target]) : undefined;
  }
  if (target !== block) return undefined;
  switch (values) {
    case 'acs':
      return readerCommand([0xd7, 0, block], [adds ? 0x01 : 0x02, ...step.reverse()]);
    case 'identiv':
      return readerCommand([0xf0, 0, block], [VALUE_COMMANDS[command], block, ...step]);
    case 'standard':
      return readerCommand([0xc2, 0, 3], [adds ? 0xa0 : 0xa1, 9, 0x80, 1, block, 0x81, 4, ...step]);
  }
}

async function throughPn532(
  slot: Slot,
  { command, block, amount, target }: Calculation,
): Promise<Commit> {
  const send = async (...bytes: number[]): Promise<void> => {
    if ((await askPn532(slot, [...MIFARE_COMMAND, ...bytes]))?.status === 0) return;
    slot.noteFailure();
    throw noAnswer();
  };
  await send(VALUE_COMMANDS[command], block, ...lowByteFirst(amount));
  return commit(() => send(TRANSFER, target));
}

/** Gives the way to send it. Throws UNSUPPORTED if this reader has none. */
export function calculationOf(
  calculation: Calculation,
  dialect: Dialect,
): (slot: Slot) => Promise<Commit> {
  const command = commandOf(calculation, dialect);
  if (command) return (slot) => changeMemory(slot, command, 'add to a value or subtract from it');
  if (dialect.frames === 'pass-through') return (slot) => throughPn532(slot, calculation);
  throw unsupported('This reader can change a value only in its own block.');
}
