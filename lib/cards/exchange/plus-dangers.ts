import { BLOCK_SIZE, isTrailer } from '../../formats/classic-layout';
import { COMMAND, isSectorKeyBlock, KEY_BLOCK, SWITCHING_KEYS } from '../plus/commands';

const MAC_BYTES = 8;
const BLOCK_COUNT = 256;
/** GetVersion and its next part, the signature, and the second part and the end of a login. */
const HARMLESS = [0x60, 0xaf, 0x3c, COMMAND.loginPart2, 0x78];
const HARMLESS_LOGINS: number[] = [KEY_BLOCK.master, KEY_BLOCK.configuration, KEY_BLOCK.level1];
/** ISO 7816's SELECT and READ BINARY. */
const ISO_READS = [0xa4, 0xb0];
/** The high bytes of the blocks that hold keys and settings. */
const KEYS_AND_SETTINGS = [0x40, 0x90, 0xa0, 0xb0, 0xc0];

const isBetween = (code: number, first: number, last: number): boolean =>
  code >= first && code <= last;
const isLogin = (code: number): boolean =>
  code === COMMAND.firstLogin || code === COMMAND.followingLogin;
const isDataBlock = (block: number): boolean =>
  block > 0 && block < BLOCK_COUNT && !isTrailer(block);
const blockAt = (command: Buffer, at: number): number =>
  command.length < at + 2 ? -1 : command.readUInt16LE(at);

/** The blocks that a write of the right length covers, if it does not step over a trailer. */
function blocksWrittenBy(command: Buffer): number[] {
  const count = (command.length - 3 - MAC_BYTES) / BLOCK_SIZE;
  if (!isBetween(command[0] ?? 0, 0xa0, 0xa3) || !Number.isInteger(count)) return [];
  return Array.from({ length: count }, (_, index) => blockAt(command, 1) + index);
}

export const isPlusRead = (command: Buffer): boolean =>
  isBetween(command[0] ?? 0, 0x30, 0x37) && [4, 4 + MAC_BYTES].includes(command.length);

/** Goes by the command's whole shape, so that it can be asked of a card that is not known to be a Plus. */
export function knownPlusDanger(command: Buffer): string | undefined {
  const [code = 0] = command;
  const isPerso = code === COMMAND.writePerso && command.length % BLOCK_SIZE === 3;
  if (isPerso || (code === COMMAND.commitPerso && command.length <= 2))
    return 'personalises a MIFARE Plus';
  if (
    code === COMMAND.switchSector ||
    (isLogin(code) && SWITCHING_KEYS.includes(blockAt(command, 1)))
  )
    return 'raises the security level of a MIFARE Plus for good';
  const blocks = blocksWrittenBy(command);
  if (blocks.some((block) => KEYS_AND_SETTINGS.includes(block >> 8)))
    return 'changes a key or the configuration of a MIFARE Plus';
  if (blocks.some((block) => block < BLOCK_COUNT && isTrailer(block)))
    return 'changes access rights of a MIFARE Plus';
  return undefined;
}

function isHarmless(command: Buffer): boolean {
  const [code = 0, second = 0] = command;
  const block = blockAt(command, 1);
  if (HARMLESS.includes(code) || isBetween(code, 0x30, 0x37)) return true;
  if (code === 0) return ISO_READS.includes(second);
  if (isLogin(code)) return isSectorKeyBlock(block) || HARMLESS_LOGINS.includes(block);
  if (isBetween(code, 0xb0, 0xb5) || isBetween(code, 0xc2, 0xc3)) return isDataBlock(block);
  if (isBetween(code, 0xb6, 0xb9)) return isDataBlock(block) && isDataBlock(blockAt(command, 3));
  const blocks = blocksWrittenBy(command);
  return blocks.length > 0 && blocks.every(isDataBlock);
}

/** Too little is public about a Plus to list all its dangers, so only the harmless passes. */
export function dangerToPlus(command: Buffer): string | undefined {
  if (isHarmless(command)) return undefined;
  return knownPlusDanger(command) ?? 'is not known to be harmless to a MIFARE Plus';
}
