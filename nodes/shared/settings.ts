import { MAX_WAIT_MS } from '../../lib/clock';
import { DATA_FORMATS } from '../../lib/formats/payload';

export const reader = { value: '', type: 'nfc-reader', required: true } as const;
export const keys = { value: '', type: 'nfc-keys', required: false } as const;
export const block = { value: '', min: 0, max: 255 } as const;
/** A FeliCa numbers its blocks with two bytes. */
export const anyBlock = { ...block, max: 0xffff } as const;
export const format = { value: 'buffer', choices: DATA_FORMATS } as const;
export const allowDangerous = { value: false } as const;

/** What every node that works on a card has. */
export const cardJob = {
  reader: { ...reader, required: false },
  wait: { value: 0, min: 0, max: MAX_WAIT_MS },
} as const;

/** Where on a FeliCa the blocks are. */
export const felicaPlace = {
  service: { value: '', min: 0, max: 0xffff, optional: true },
  system: { value: '', min: 0, max: 0xffff, optional: true },
} as const;
