import { invalidInput } from '../../../errors';
import type { CardOptions } from '../options';

export interface VicinityProduct {
  readonly uid: string;
  readonly blockSize: number;
  readonly blockCount: number;
  readonly icReference: number;
  /** Whether writes and locks take the option flag. */
  readonly writeOption: 'either' | 'required' | 'unsupported';
  /** Commands that the tag meets with silence. */
  readonly lacks: readonly number[];
  /** Has inventory read, one code for all errors, and cuts short a read past its end. */
  readonly isIcode: boolean;
  /** How it takes block numbers of two bytes: under the protocol extension flag, or in commands of their own. */
  readonly wideBlocks?: 'flag' | 'commands';
  /** How many blocks the lock command reaches, if not all. */
  readonly lockableBlocks?: number;
}

const USUAL = { blockSize: 4, writeOption: 'either', lacks: [], isIcode: false } as const;
const M24LR = { ...USUAL, wideBlocks: 'flag', lacks: [0x22] } as const;
const ST25DV = { ...USUAL, wideBlocks: 'commands', icReference: 0x26, lockableBlocks: 2 } as const;

export const VICINITY_PRODUCTS = {
  'icode-slix': {
    ...USUAL,
    uid: 'E004015012345678',
    blockCount: 28,
    icReference: 0x01,
    isIcode: true,
  },
  m24lr16e: { ...M24LR, uid: 'E0024C1612345678', blockCount: 512, icReference: 0x4e },
  m24lr64e: { ...M24LR, uid: 'E0025C6412345678', blockCount: 2048, icReference: 0x5e },
  st25dv16k: { ...ST25DV, uid: 'E002261612345678', blockCount: 512 },
  st25dv64k: { ...ST25DV, uid: 'E002266412345678', blockCount: 2048 },
  // After its eight user blocks come two for the UID and one for the AFI.
  'tag-it-standard': {
    ...USUAL,
    uid: 'E007C01122334455',
    blockCount: 11,
    icReference: 0x00,
    writeOption: 'required',
    lacks: [0x23, 0x27, 0x28, 0x29, 0x2a, 0x2b, 0x2c],
  },
} satisfies Record<string, VicinityProduct>;

function size(name: string, value: number, most: number): number {
  if (Number.isInteger(value) && value >= 1 && value <= most) return value;
  throw invalidInput(`The card's ${name} must be a whole number from 1 to ${most}.`);
}

/** A tag that follows the standard, with whatever the options choose where it leaves a choice. */
export function genericProduct(options: CardOptions): VicinityProduct {
  return {
    uid: 'E008021122334455',
    blockSize: size('blockSize', options.blockSize ?? 8, 32),
    blockCount: size('blockCount', options.blockCount ?? 64, 256),
    icReference: 0x00,
    writeOption: options.writeOption ?? 'either',
    lacks: options.lacks ?? [],
    isIcode: false,
  };
}
