import { invalidInput } from '../../errors';
import { type ChoiceTable, defaultsOf } from '../choices';
import { FIRMWARE_QUIRKS } from './pn532/quirks';

/**
 * Each reading of a fact that the data sheets leave open or that sources dispute. The first choice
 * is the default; a driver must be right under all of them.
 */
const COMMON = {
  /** A parity error comes with every collision, not only where the parity bits differ. */
  parityErrorOnCollision: [false, true],
  /** The bits of the first FIFO byte below RxAlign. */
  alignPadding: [0, 1],
  /** Crypto1On stays set when a nested authentication times out. */
  crypto1OnAfterTimeout: [true, false],
  /** MFAuthent raises the Idle flag after a malformed answer. */
  idleAfterBadAuth: [true, false],
  /** Writing Idle clears the Error register, as other commands do. */
  idleClearsErrors: [true, false],
  /** From the release of the reset pin, or a dip in the supply, until the bus works. */
  startUpMicros: [2500, 45_000],
  /** What SPI reads while the chip does not listen. */
  deadBusByte: [0x00, 0xff],
  /** The UART's echo of the write that starts SoftReset. */
  softResetEcho: ['intact', 'lost', 'garbled'],
  /** The rate at which the UART echoes a write to SerialSpeed. */
  rateChangeEcho: ['old', 'new'],
  /** A UART byte without its stop bit, as a wrong rate gives. */
  framingErrors: ['dropped', 'taken'],
  /** The flags that a damaged or colliding answer raises. Rx is promised only for a valid one. */
  flagsAfterDamage: ['rx-and-err', 'err'],
} as const;

export const QUIRK_CHOICES = {
  rc522: {
    ...COMMON,
    /** The value stored for the first colliding bit. */
    collidingBit: [1, 0],
    softResetMicros: [0, 1000, 45_000],
    /** CollPos counts from: A bit 0 of the FIFO, B the start of the level, C the first bit heard. */
    collPos: ['A', 'B', 'C'],
    /** A CRC that fails its check is put in the FIFO. */
    badCrcInFifo: [false, true],
    /** RxLastBits after a 4-bit answer with the CRC check on. */
    nibbleLastBitsWithCrc: [4, 0],
    /** LoAlertIRq is back as soon as it is cleared, while the FIFO is low. */
    loAlertReturns: [true, false],
    /** One SPI read may name several registers. Otherwise it stays on the first. */
    mixedSpiReads: [true, false],
    /** A clone with version 12 has none, so its state outlasts a restart of the host. */
    softReset: ['works', 'missing'],
    /** A clone's receiver has other reset values, and is not known to hear type A at NXP's. */
    tuning: ['nxp', 'clone'],
  },
  clrc663: {
    ...COMMON,
    collidingBit: [0, 1],
    softResetMicros: [1000, 0, 45_000],
    /** The FIFO ends before the byte with the first collision. */
    collidingByteMissing: [false, true],
    /** Every error, a collision included, raises the Err flag. */
    errOnCollision: [true, false],
    /** MFAuthent adds a CRC to its first frame only if the Tx CRC is on. */
    authNeedsTxCrc: [false, true],
    /** How long LoadKey, LoadKeyE2, LoadReg, LoadProtocol and ReadE2 take. */
    loadMicros: [0, 300],
    /** How long one EEPROM page or key takes to write. */
    eepromWriteMicros: [4000, 5900],
    /** What a command does when the FIFO holds too few arguments. */
    missingArguments: ['wait', 'abort'],
    keySlots: [128, 170, 256],
    /** What ReadE2 gives in the key area. */
    keyAreaRead: ['error', 'zeros'],
    /** LoadProtocol with a number that the product lacks: EE_Err, or no effect and no word. */
    missingProtocol: ['error', 'ignored'],
    /** ReadRNR ends by itself when the FIFO is full. */
    randomEnds: [true, false],
    /** The LPCD flag is set outside LPCD too, while the last result lies outside the window. */
    strayLpcdFlag: [true, false],
    lfoHz: [16_000, 64_000],
    /** ISO 18000-3 mode 3: the rate at which 0s are sent, and whose values for RxCtrl are right. */
    mode3SendKbps: [53, 106],
    mode3RateCodes: ['library', 'data-sheet'],
  },
  rc500: {
    parityErrorOnCollision: COMMON.parityErrorOnCollision,
    alignPadding: COMMON.alignPadding,
    crypto1OnAfterTimeout: COMMON.crypto1OnAfterTimeout,
    startUpMicros: COMMON.startUpMicros,
    deadBusByte: COMMON.deadBusByte,
    collidingBit: [1, 0],
    collPos: ['A', 'B', 'C'],
    loadMicros: [20, 0, 300],
    eepromWriteMicros: [5800, 8000],
    /** How long Command reads 3F once the bus works. */
    bootMicros: [47, 2000],
    /** RxAlign 7 puts parity bits into the data, as an errata sheet is said to have it. */
    alignSeven: ['faulty', 'works'],
    /** The Page register counts on SPI as it does on the parallel bus. */
    pagingOnSpi: [true, false],
    /** One LoadKey serves more than one authentication. */
    keyOutlastsAuthentication: [true, false],
  },
  pn532: {
    parityErrorOnCollision: COMMON.parityErrorOnCollision,
    alignPadding: COMMON.alignPadding,
    crypto1OnAfterTimeout: COMMON.crypto1OnAfterTimeout,
    startUpMicros: COMMON.startUpMicros,
    deadBusByte: [0xff, 0x00],
    collidingBit: [1, 0],
    collPos: ['A', 'B', 'C'],
    ...FIRMWARE_QUIRKS,
  },
} as const;

export type Family = keyof typeof QUIRK_CHOICES;

export type Chosen<Choices> = {
  readonly [Name in keyof Choices]: Choices[Name] extends readonly (infer Choice)[]
    ? Choice extends number
      ? number
      : Choice
    : never;
};

export type QuirksOf<Name extends Family> = Chosen<(typeof QUIRK_CHOICES)[Name]>;
export type Rc522Quirks = QuirksOf<'rc522'>;
export type Clrc663Quirks = QuirksOf<'clrc663'>;
export type Rc500Quirks = QuirksOf<'rc500'>;
export type Pn532Quirks = QuirksOf<'pn532'>;
export type CommonQuirks = Pick<
  Rc522Quirks,
  keyof Rc522Quirks & keyof Clrc663Quirks & keyof Rc500Quirks
> &
  Partial<Pick<Rc522Quirks, keyof typeof COMMON>>;
export type Quirks = Partial<Rc522Quirks & Clrc663Quirks & Rc500Quirks & Pn532Quirks>;

/** Fills in the defaults. Quirks of the other family are ignored; a duration may be any number. */
export function chooseQuirks<Name extends Family>(
  family: Name,
  given: Quirks = {},
): QuirksOf<Name> {
  const table: ChoiceTable = QUIRK_CHOICES[family];
  const known: ChoiceTable = Object.fromEntries(
    Object.values<ChoiceTable>(QUIRK_CHOICES).flatMap((choices) => Object.entries(choices)),
  );
  const chosen = defaultsOf(table);
  for (const [name, value] of Object.entries<unknown>(given)) {
    const choices = Object.hasOwn(known, name) ? known[name] : undefined;
    if (!choices) throw invalidInput(`"${name}" is no quirk of a simulated chip.`);
    if (value === undefined) continue;
    const isDuration = name.endsWith('Micros') && Number.isFinite(value) && Number(value) >= 0;
    if (!isDuration && !choices.includes(value)) {
      throw invalidInput(`The quirk "${name}" takes ${choices.join(', ')}.`);
    }
    if (name in table) chosen[name] = value;
  }
  return chosen as QuirksOf<Name>;
}
