import { invalidInput } from '../../errors';
import { defaultsOf, variantsOf } from '../choices';

/** What some type A cards do against the standard. */
interface CardHabits {
  /** After HLTA, the card answers the next REQA, or is still selected. */
  readonly halt: 'obeyed' | 'falls-idle' | 'stays-selected';
  /** How long it is deaf after a halt, a failed login or whatever else ends its selection. */
  readonly recoveryMicros: number;
  /** How long it needs from a first request until it answers one, each time it is woken. */
  readonly wakeMicros: number;
  /** Classic: a "magic" card takes a new UID, and is then mute until it loses power. */
  readonly blockZero: 'fixed' | 'writable-then-mute';
}

/** Where the data sheets leave room or compatible chips differ, each reading is a setting. */
export interface CardQuirks extends CardHabits {
  /** How long the card is deaf after the field reaches it. */
  readonly powerUpMicros: number;
  /** The shortest gap in the carrier that resets it. */
  readonly resetMicros: number;
  /** How long it is deaf after its own answer. */
  readonly pauseMicros: number;
  /** `slowest` answers just within the data sheet's time-outs. */
  readonly timing: 'typical' | 'slowest';
  /** What a card in READY does on an ANTICOLLISION, or a SELECT, that is for another UID. */
  readonly otherAnticollision: 'leaves-ready' | 'stays-ready';
  readonly otherSelect: 'leaves-ready' | 'stays-ready';
  readonly unknownCommand: 'silence' | 'nak';
  /** ISO 14443-4 and type B: the standard lets another technology's frame take a card to IDLE. */
  readonly otherTechnology: 'ignored' | 'ends-dialogue';

  /** Classic: the address bytes of a block after TRANSFER from another. */
  readonly transferAddress: 'unchanged' | 'source' | 'target';
  /** Classic: whether the transfer buffer outlasts the command after the one that filled it. */
  readonly transferBuffer: 'next-command' | 'session';
  readonly overflow: 'wraps' | 'saturates' | 'nak';
  readonly negativeOperand: 'drops-sign' | 'signed';
  /** Classic: memory commands after authentication with a key B that can be read. */
  readonly readableKeyB: 'refused' | 'works';
  /** Classic: a trailer write with the right to change only some of its fields. */
  readonly partialTrailerWrite: 'permitted-fields' | 'nak';
  /** Classic: a sector whose access bits disagree with their inverted copy. */
  readonly blockedSector: 'refuses-access' | 'refuses-authentication';
  readonly afterClassicNak: 'deselected' | 'still-selected';

  readonly wrongPassword: 'silence' | 'nak';
  /** Type 2: when a change to AUTH0, AUTH1 or PROT takes effect. */
  readonly protectionStarts: 'at-once' | 'next-activation';
  /** Ultralight C and NTAG203: whether bits 0 and 4 of the dynamic lock freeze the three above them. */
  readonly dynamicLockBits: 'plain' | 'grouped';

  /** NTAG 424 DNA: whether a login that is begun and never finished counts as a failure. */
  readonly abandonedLogin: 'counted' | 'free';
}

type Choices<Quirks> = { [Name in keyof Quirks]: readonly Quirks[Name][] };

/** The default comes first: the hardest on a driver, but for timing, which benchmarks need typical. */
const READINGS: Choices<Omit<CardQuirks, keyof CardHabits>> = {
  powerUpMicros: [5000, 0],
  resetMicros: [5000, 0],
  // The data sheet's 87 µs count from the last modulation, a bit before the frame's end.
  pauseMicros: [77, 0],
  timing: ['typical', 'slowest'],
  otherAnticollision: ['leaves-ready', 'stays-ready'],
  otherSelect: ['leaves-ready', 'stays-ready'],
  unknownCommand: ['silence', 'nak'],
  otherTechnology: ['ignored', 'ends-dialogue'],
  transferAddress: ['unchanged', 'source', 'target'],
  transferBuffer: ['next-command', 'session'],
  overflow: ['wraps', 'saturates', 'nak'],
  negativeOperand: ['drops-sign', 'signed'],
  readableKeyB: ['refused', 'works'],
  partialTrailerWrite: ['permitted-fields', 'nak'],
  blockedSector: ['refuses-access', 'refuses-authentication'],
  afterClassicNak: ['deselected', 'still-selected'],
  wrongPassword: ['silence', 'nak'],
  protectionStarts: ['at-once', 'next-activation'],
  dynamicLockBits: ['plain', 'grouped'],
  abandonedLogin: ['counted', 'free'],
};

const SLOW_MICROS = 28_000;
const HABITS: Choices<CardHabits> = {
  halt: ['obeyed', 'falls-idle', 'stays-selected'],
  recoveryMicros: [0, SLOW_MICROS],
  wakeMicros: [0, SLOW_MICROS],
  blockZero: ['fixed', 'writable-then-mute'],
};

const CHOICES = new Map(Object.entries<readonly unknown[]>({ ...READINGS, ...HABITS }));
const DEFAULTS = defaultsOf({ ...READINGS, ...HABITS });

/** Every reading that is not the default, one at a time, for a suite to sweep. */
export const CARD_QUIRK_VARIANTS: readonly Partial<CardQuirks>[] = variantsOf(READINGS);

/** Likewise, every way of breaking the standard. */
export const CARD_HABITS: readonly Partial<CardQuirks>[] = [
  { powerUpMicros: SLOW_MICROS },
  ...variantsOf(HABITS),
];

export function chooseCardQuirks(chosen: Partial<CardQuirks> = {}): CardQuirks {
  for (const [name, value] of Object.entries(chosen)) {
    const choices = CHOICES.get(name);
    if (!choices) throw invalidInput(`A card's quirks are ${[...CHOICES.keys()].join(', ')}.`);
    if (typeof choices[0] === 'number') {
      if (typeof value === 'number' && value >= 0) continue;
      throw invalidInput(`The card's quirk ${name} must be a number from 0 up.`);
    }
    if (!choices.includes(value)) {
      throw invalidInput(`The card's quirk ${name} must be ${choices.join(' or ')}.`);
    }
  }
  return { ...DEFAULTS, ...chosen } as CardQuirks;
}
