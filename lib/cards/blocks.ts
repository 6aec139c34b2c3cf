import { isClassicType } from '../formats/classic-layout';
import { type ReadBlocks, readBlocks, type WriteBlocks, writeBlocks } from './classic/blocks';
import { type BankPlace, readBank } from './epc/banks';
import { readFelicaBlocks, writeFelicaBlocks } from './felica/blocks';
import { wrongFamily } from './identity';
import type { CardSession } from './session';
import { readVicinityBlocks, writeVicinityBlocks } from './vicinity/blocks';

/** Where on a FeliCa the blocks are. Other cards ignore it. */
interface FelicaPlace {
  readonly system?: number;
  readonly service?: number;
}

function familyOf(session: CardSession): {
  read(session: CardSession, options: ReadBlocks & FelicaPlace): Promise<Buffer>;
  write(session: CardSession, options: WriteBlocks & FelicaPlace): Promise<void>;
} {
  if (session.technology === 'V') return { read: readVicinityBlocks, write: writeVicinityBlocks };
  if (session.technology === 'F') return { read: readFelicaBlocks, write: writeFelicaBlocks };
  if (isClassicType(session.type) || session.type === 'plus')
    return { read: readBlocks, write: writeBlocks };
  throw wrongFamily(session, 'a MIFARE Classic, an ISO 15693 tag or a FeliCa');
}

export function readAnyBlocks(
  session: CardSession,
  options: ReadBlocks & FelicaPlace & BankPlace,
): Promise<Buffer> {
  if (session.technology === 'M') return readBank(session, options);
  return familyOf(session).read(session, options);
}

export function writeAnyBlocks(
  session: CardSession,
  options: WriteBlocks & FelicaPlace,
): Promise<void> {
  return familyOf(session).write(session, options);
}
