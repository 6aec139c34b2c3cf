import { GAINS } from '../../lib/chips/control';
import { CHIP_NAMES, type ChipName, type ChipRow, CHIPS } from '../../lib/chips/table';
import { TECHNOLOGIES } from '../../lib/formats/technologies';
import { MAX_FILE_BYTES } from '../../lib/formats/text-file';
import { BUSES, CHIP_CHOICES } from '../../lib/settings/bus';
import { DETECTIONS, IDLE_FIELDS, SAFETY_POLL, THRESHOLD } from '../../lib/settings/detection';
import { configure, TRACE_LEVELS } from '../../lib/settings/reader';

const defaults = configure({});

/** For the form only: the library checks a reader's settings itself. */
export const settings = {
  bus: { value: defaults.bus, choices: BUSES },
  chip: { value: defaults.chip, choices: CHIP_CHOICES },
  device: { value: '' },
  speed: { value: '', min: 1, max: 100_000_000 },
  address: { value: '' },
  resetPin: { value: '' },
  technologies: { value: '' },
  maxBitRate: { value: String(defaults.maxBitRate), choices: TECHNOLOGIES.A.rates.map(String) },
  pollInterval: { value: defaults.pollInterval, min: 5, max: 60_000 },
  removalDelay: { value: defaults.removalDelay, min: 0, max: 600_000 },
  gain: { value: 'default', choices: ['default', ...GAINS.map(String)] },
  detection: { value: defaults.detection.mode, choices: DETECTIONS },
  idleField: { value: defaults.detection.idleField, choices: IDLE_FIELDS },
  lpcdThreshold: THRESHOLD,
  safetyPoll: SAFETY_POLL,
  interruptPin: { value: '' },
  trace: { value: defaults.trace, choices: TRACE_LEVELS },
} as const;

interface BusLimits {
  /** What an empty `device` and `speed` stand for. */
  readonly device: string;
  readonly speed: number;
  readonly range?: { readonly min: number; readonly max: number };
  readonly baudRates?: readonly number[];
}

function limitsOf(chip: (typeof CHIP_CHOICES)[number]): Partial<Record<string, BusLimits>> {
  const rows: ChipRow[] = chip === 'auto' ? Object.values(CHIPS) : [CHIPS[chip]];
  const families = rows.map(({ family }) => family);
  const range = { min: 50_000, max: Math.max(...families.map(({ maxSpiHz }) => maxSpiHz)) };
  const baudRates = [...new Set(families.flatMap((one) => one.baudRates))].sort((a, b) => a - b);
  const usable = BUSES.filter(
    (bus) => bus === 'simulator' || rows.some(({ buses }) => buses.includes(bus)),
  );
  return Object.fromEntries(
    usable.map((bus) => {
      const { device, speed } = configure({ chip, bus });
      return [bus, { device, speed, ...(bus === 'uart' ? { baudRates } : { range }) }];
    }),
  );
}

/** By chip, and then by the buses that it has. */
export const BUS_LIMITS = Object.fromEntries(CHIP_CHOICES.map((chip) => [chip, limitsOf(chip)]));

export const CHIP_TECHNOLOGIES = Object.fromEntries(
  CHIP_NAMES.map((chip) => [chip, CHIPS[chip].technologies.map((one) => TECHNOLOGIES[one].name)]),
);

const chipsUnlike = (...examples: ChipName[]): string[] =>
  CHIP_NAMES.filter((chip) => examples.every((one) => CHIPS[one].family !== CHIPS[chip].family));

/** The chips that ignore a setting. */
export const CHIPS_LACKING = {
  gain: chipsUnlike('pn512', 'pn532'),
  detection: chipsUnlike('clrc663'),
};

export const MAX_DUMP_BYTES = MAX_FILE_BYTES;
