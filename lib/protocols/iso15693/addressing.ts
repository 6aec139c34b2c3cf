import { COMMAND, type Request } from './link';

/**
 * How a tag takes a block's number: in one byte, or in two. Those go under the protocol extension
 * flag on an M24LR, and in the standard's extended commands on an ST25DV.
 */
export type Addressing = 'short' | 'flag' | 'extended';

type BlockCommand = 'read' | 'write' | 'lock' | 'readMany' | 'lockStatus';

const EXTENDED = 0x10;
/** DSFID, AFI, size and IC reference. */
const ALL_FIELDS = 0x0f;

export const INFORMATION_REQUESTS: Record<Addressing, Request> = {
  short: { command: COMMAND.systemInformation },
  flag: { command: COMMAND.systemInformation, extension: true },
  extended: { command: COMMAND.extendedInformation, parameters: [ALL_FIELDS] },
};

/** `rest` is the data of a write, or the count of blocks for a command on several. */
export function blockRequest(
  addressing: Addressing,
  name: BlockCommand,
  block: number,
  rest: Buffer | number = Buffer.alloc(0),
): Request {
  const bytesOf = (value: number, isWide: boolean): number[] =>
    isWide ? [value & 0xff, value >> 8] : [value];
  const isWide = addressing !== 'short';
  const isWideCount = addressing === 'extended' || (isWide && name === 'lockStatus');
  return {
    command: COMMAND[name] | (addressing === 'extended' ? EXTENDED : 0),
    extension: addressing === 'flag',
    parameters: [
      ...bytesOf(block, isWide),
      ...(Buffer.isBuffer(rest) ? rest : bytesOf(rest - 1, isWideCount)),
    ],
  };
}
