import type { Addressing, Request } from '../../links/vicinity';

export const COMMAND = {
  stayQuiet: 0x02,
  read: 0x20,
  write: 0x21,
  lock: 0x22,
  readMany: 0x23,
  select: 0x25,
  resetToReady: 0x26,
  writeAfi: 0x27,
  lockAfi: 0x28,
  writeDsfid: 0x29,
  lockDsfid: 0x2a,
  systemInformation: 0x2b,
  lockStatus: 0x2c,
  extendedInformation: 0x3b,
} as const;

const EXTENDED = 0x10;
/** DSFID, AFI, size and IC reference. */
const ALL_FIELDS = 0x0f;

/** A request as it travels, but for the UID. */
export interface Command {
  readonly code: number;
  readonly parameters?: readonly number[];
  readonly option?: boolean;
  /** Sets the protocol extension flag. */
  readonly extension?: boolean;
  /** The length of a sound answer after its flags, where that is known. */
  readonly answerBytes?: number;
}

export const INFORMATION_COMMANDS: Record<Addressing, Command> = {
  short: { code: COMMAND.systemInformation },
  flag: { code: COMMAND.systemInformation, extension: true },
  extended: { code: COMMAND.extendedInformation, parameters: [ALL_FIELDS] },
};

function bytesOf(value: number | undefined, isWide: boolean): number[] {
  if (value === undefined) return [];
  return isWide ? [value & 0xff, value >> 8] : [value];
}

export function commandOf(request: Request): Command {
  const { command, addressing = 'short', block, count, data = [], option, answerBytes } = request;
  const isWide = addressing !== 'short';
  const isWideCount = addressing === 'extended' || (isWide && command === 'lockStatus');
  return {
    code: COMMAND[command] | (addressing === 'extended' ? EXTENDED : 0),
    parameters: [...bytesOf(block, isWide), ...bytesOf(count && count - 1, isWideCount), ...data],
    extension: addressing === 'flag',
    option,
    answerBytes,
  };
}
