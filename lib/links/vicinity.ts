import { NfcError, status } from '../errors';
import { byteToHex } from '../formats/hex';
import type { Unheard } from './repeat';

/**
 * How a tag takes a block's number: in one byte, or in two. Those go under the protocol extension
 * flag on an M24LR, and in the standard's extended commands on an ST25DV.
 */
export type Addressing = 'short' | 'flag' | 'extended';

/** A tag tells as much of this as it likes. */
export interface SystemInformation {
  readonly dsfid?: number;
  readonly afi?: number;
  readonly blockCount?: number;
  readonly blockSize?: number;
  readonly icReference?: number;
}

export interface Request {
  readonly command:
    | ('read' | 'readMany' | 'lockStatus' | 'write' | 'lock')
    | ('writeAfi' | 'lockAfi' | 'writeDsfid' | 'lockDsfid');
  readonly addressing?: Addressing;
  readonly block?: number;
  /** For a command on several blocks. */
  readonly count?: number;
  readonly data?: Buffer;
  /** For a read: the block's lock status comes before its data. */
  readonly option?: boolean;
  /** The length of a sound answer, where that is known. */
  readonly answerBytes?: number;
}

/** The answer's data, or the tag's error code. */
export type Reply = Buffer | { readonly error: number };

/** One ISO 15693 tag. */
export interface VicinityLink {
  /** E0 first. */
  readonly uid: Buffer;
  /** The most data in one answer. */
  readonly mostBytes: number;
  /** Some tags take writes only with the option flag, and some only without. */
  writesWithOption: boolean;
  information(addressing?: Addressing): Promise<SystemInformation>;
  /** For a request that is safe to repeat. */
  ask(request: Request): Promise<Reply>;
  /** For an optional command. Undefined if the tag refuses it, or answers only other commands. */
  askIfAble(request: Request): Promise<Buffer | undefined>;
  /** Sends a write or a lock, which the tag carries out once at most. */
  program(request: Request): Promise<Reply | Unheard>;
  noAnswer(heard: Unheard): NfcError;
}

export const TAG_ERROR = { option: 0x03, lockedAlready: 0x11 } as const;

const REASONS: Partial<Record<number, string>> = {
  0x01: 'it lacks the command',
  0x10: 'there is no such block',
  0x11: 'it is locked already',
  0x12: 'it is locked',
  0x13: 'programming failed',
  0x14: 'locking failed',
};

export function refusal(what: string, code: number): NfcError {
  const reason = REASONS[code] ?? 'it may be locked, or protected by a password';
  return new NfcError(
    'ACCESS_DENIED',
    `The tag refused ${what}: ${reason} (error ${byteToHex(code)}).`,
    status('iso15693', 'tagError'),
  );
}
