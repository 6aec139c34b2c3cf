import type { UsbQuirks } from './quirks';

/** A group of commands beyond UID, keys, login, read and write, which every model has. */
export type Dialect =
  | 'acr122u'
  | 'acs-signals'
  | 'acs-escapes'
  | 'acs-values'
  | 'standard-values'
  | 'omnikey-values'
  | 'identiv'
  | 'identiv-frames'
  | 'session'
  | 'sony';

export interface Model {
  readonly name: string;
  /** The SAM or contact slot, which the system lists as a reader of its own. */
  readonly secondName?: string;
  readonly dialects: readonly Dialect[];
  /** Those that it has only under the quirk `unconfirmedValues` or `unconfirmedRawFrames`. */
  readonly unconfirmed?: readonly Dialect[];
  readonly readsVicinity?: boolean;
  /** The slots that FF 82 takes: for keys that last until it is unplugged, and for kept ones. */
  keySlots(quirks: UsbQuirks): { volatile: readonly number[]; kept: readonly number[] };
}

const TWO_SLOTS = [0, 1];
const OMNIKEY_SLOTS = Array.from({ length: 32 }, (_, slot) => slot);
const volatileOnly: Model['keySlots'] = () => ({ volatile: TWO_SLOTS, kept: [] });

const OMNIKEY: Omit<Model, 'name'> = {
  dialects: ['standard-values', 'omnikey-values'],
  unconfirmed: ['session'],
  keySlots: ({ omnikeyVolatileKeys }) => ({
    volatile: omnikeyVolatileKeys ? TWO_SLOTS : [],
    kept: OMNIKEY_SLOTS,
  }),
};

export const MODELS = {
  acr122u: {
    name: 'ACS ACR122U PICC Interface',
    dialects: ['acr122u', 'acs-signals', 'acs-values'],
    keySlots: volatileOnly,
  },
  acr1252u: {
    name: 'ACS ACR1252 Dual Reader [ACR1252 Dual Reader PICC]',
    secondName: 'ACS ACR1252 Dual Reader [ACR1252 Dual Reader SAM]',
    dialects: ['acs-signals', 'acs-escapes'],
    unconfirmed: ['acs-values', 'session'],
    keySlots: volatileOnly,
  },
  'omnikey-5022': {
    ...OMNIKEY,
    name: 'HID Global OMNIKEY 5022 Smart Card Reader',
    readsVicinity: true,
  },
  'omnikey-5422': {
    ...OMNIKEY,
    name: 'HID Global OMNIKEY 5422 Smartcard Reader [OMNIKEY 5422CL Smartcard Reader]',
    secondName: 'HID Global OMNIKEY 5422 Smartcard Reader [OMNIKEY 5422 Smartcard Reader]',
  },
  'utrust-3700': {
    name: 'Identiv uTrust 3700 F CL Reader [uTrust 3700 F CL Reader]',
    dialects: ['identiv'],
    unconfirmed: ['identiv-frames'],
    keySlots: ({ identivSlots }) => ({
      volatile: identivSlots === 'numbers' ? TWO_SLOTS : [0x60, 0x61],
      kept: [],
    }),
  },
  'rc-s300': {
    name: 'SONY FeliCa RC-S300/P',
    dialects: ['session', 'sony'],
    unconfirmed: ['standard-values'],
    readsVicinity: true,
    keySlots: volatileOnly,
  },
  generic: {
    name: 'Example Contactless Reader',
    dialects: [],
    unconfirmed: ['standard-values'],
    readsVicinity: true,
    keySlots: () => ({ volatile: TWO_SLOTS, kept: TWO_SLOTS }),
  },
} satisfies Record<string, Model>;

export type UsbModel = keyof typeof MODELS;
export const USB_MODELS = Object.keys(MODELS) as readonly UsbModel[];

export function dialectsOf(model: Model, quirks: UsbQuirks): Set<Dialect> {
  const granted = (model.unconfirmed ?? []).filter((dialect) =>
    dialect.endsWith('values') ? quirks.unconfirmedValues : quirks.unconfirmedRawFrames,
  );
  return new Set([...model.dialects, ...granted]);
}
