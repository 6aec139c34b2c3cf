import { MAX_WAIT_MS } from '../../lib/clock';
import { DATA_FORMATS } from '../../lib/formats/payload';
import type { FlagSetting } from './setting-types';

export const reader = { value: '', icon: 'wifi', type: 'nfc-reader', required: true } as const;
/** Without one, the node uses the reader that saw `msg.card`. */
export const cardReader = { ...reader, required: false } as const;
/** A node with this setting shows that its messages wait, and `msg.reset` cancels them. */
export const wait = { value: 0, icon: 'clock-o', min: 0, max: MAX_WAIT_MS } as const;
/** Only for node types of release 1, whose flows may carry a stray `msg.reset`. Others always obey. */
export const obeyReset = { value: false, fresh: true } as const;
/**
 * For a node that can change a card. Its `when` names the operations that do, and `newestWins` those
 * that move money. A node type that release 1 lacks sets `value: true`.
 */
export const onePerTap = { value: false, fresh: true } as const;
export interface OnePerTap extends FlagSetting {
  /** Here a new message cancels the waiting one, so that nobody pays for an abandoned sale. */
  readonly newestWins?: readonly string[];
}
export const operation = { icon: 'wrench', neverAssumed: true } as const;

export const keys = { value: '', icon: 'key', type: 'nfc-keys', required: false } as const;
/** The name of a key in the chosen list. */
export const key = { value: '', icon: 'bookmark-o', optional: true } as const;

/** Block 4 is the first for the user's data on a MIFARE Classic. */
export const block = {
  value: '',
  fresh: 4,
  icon: 'th-list',
  min: 0,
  max: 255,
  hint: 'block',
} as const;
/** A FeliCa numbers its blocks with two bytes. */
export const anyBlock = { ...block, max: 0xffff } as const;
export const count = { value: 1, icon: 'sort-numeric-asc', min: 1, max: 256 } as const;
export const format = { value: 'buffer', icon: 'file-text-o', choices: DATA_FORMATS } as const;

/** Both refuse the UID that nfc-detect has left in `msg.payload`: see runtime/own-uid.ts. */
export const content = { value: '', icon: 'pencil', isContent: true, isPayload: true } as const;
export const amount = { value: '', icon: 'calculator', min: 0, isPayload: true } as const;

export const flag = { value: false } as const;
export const allowDangerous = flag;

const felicaCode = { value: '', min: 0, max: 0xffff, optional: true, section: 'felica' } as const;
/** Where on a FeliCa the blocks are. */
export const felicaPlace = {
  service: { ...felicaCode, icon: 'folder-o' },
  system: { ...felicaCode, icon: 'sitemap' },
} as const;

/** The `when` of a setting that only these operations use. */
export const during = (
  ...operations: readonly string[]
): { readonly when: { readonly operation: readonly string[] } } => ({
  when: { operation: operations },
});
