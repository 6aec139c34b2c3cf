import { invalidInput } from '../../errors';
import type { Antenna } from '../air';
import type { ChipTwin } from '../twin';
import { Clrc663Twin } from './clrc663/chip';
import type { Clrc663Product } from './clrc663/registers';
import { Pn532Twin } from './pn532/chip';
import { chooseQuirks, type Family, QUIRK_CHOICES, type Quirks } from './quirks';
import type { Rc500Product } from './rc500/registers';
import { Rc500Twin } from './rc500/twin';
import { createRc522 } from './rc522/chip';
import type { Rc522Product } from './rc522/registers';

export { Clrc663Twin } from './clrc663/chip';
export { QUIRK_CHOICES, type Quirks } from './quirks';

export interface TwinOptions {
  /** What the Version register reads. */
  readonly version?: number;
  readonly quirks?: Quirks;
}

interface Row {
  readonly family: Family;
  readonly create: (antenna: Antenna, options: TwinOptions) => ChipTwin;
}

const rc522 = (usualVersion: number, product: Rc522Product): Row => ({
  family: 'rc522',
  create: (antenna, { version = usualVersion, quirks }) =>
    createRc522(antenna, version, chooseQuirks('rc522', quirks), product),
});

const clrc663 = (product: Clrc663Product): Row => ({
  family: 'clrc663',
  create: (antenna, { version = 0x18, quirks }) =>
    new Clrc663Twin(antenna, version, chooseQuirks('clrc663', quirks), product),
});

const rc500 = (product: Rc500Product): Row => ({
  family: 'rc500',
  create: (antenna, { version = 0x04, quirks }) =>
    new Rc500Twin(antenna, version, chooseQuirks('rc500', quirks), product),
});

const pn532: Row = {
  family: 'pn532',
  create: (antenna, { version = 0x16, quirks }) =>
    new Pn532Twin(antenna, version, chooseQuirks('pn532', quirks)),
};

const TWINS = {
  clrc663: clrc663({
    id: 0x01,
    technologies: ['A', 'B', 'F', 'V', 'M', 'E'],
    firstProtocol: 0,
    protocolCount: 19,
  }),
  mfrc631: clrc663({ id: 0xc0, technologies: ['A', 'B'], firstProtocol: 0, protocolCount: 8 }),
  mfrc630: clrc663({ id: 0x80, technologies: ['A'], firstProtocol: 0, protocolCount: 4 }),
  slrc610: clrc663({
    id: 0x20,
    technologies: ['V', 'M', 'E'],
    firstProtocol: 10,
    protocolCount: 8,
  }),
  mfrc522: rc522(0x92, { framings: [0], hasTargetMode: false }),
  mfrc523: rc522(0xb2, { framings: [0, 3], hasTargetMode: false }),
  pn512: rc522(0x82, { framings: [0, 1, 2, 3], hasTargetMode: true }),
  mfrc531: rc500({ type: '30 CC FF 0F', hasSpi: true, hasTypeB: true }),
  mfrc530: rc500({ type: '30 88 FE 03', hasSpi: true, hasTypeB: false }),
  mfrc500: rc500({ type: '30 88 F8 00', hasSpi: false, hasTypeB: false }),
  pn532,
};

export type TwinName = keyof typeof TWINS;
export const TWIN_NAMES = Object.keys(TWINS) as readonly TwinName[];

/** A chip that has been powered for a while and is in its reset state. */
export function createTwin(chip: TwinName, antenna: Antenna, options: TwinOptions = {}): ChipTwin {
  if (!TWIN_NAMES.includes(chip)) {
    throw invalidInput(`There is no simulated "${chip}". Choose one of ${TWIN_NAMES.join(', ')}.`);
  }
  const { version = 0 } = options;
  if (version !== (version & 0xff)) throw invalidInput('A chip version is one byte, such as 0x92.');
  return TWINS[chip].create(antenna, options);
}

/** Every reading that is not the default, one at a time, for a suite to sweep. */
export function quirkVariants(chip: TwinName): Quirks[] {
  return Object.entries<readonly unknown[]>(QUIRK_CHOICES[TWINS[chip].family]).flatMap(
    ([name, choices]) => choices.slice(1).map((choice) => ({ [name]: choice })),
  );
}
