import { GAINS } from '../../lib/chips/control';
import { CHIP_NAMES, type ChipName, type ChipRow, CHIPS } from '../../lib/chips/table';
import { TECHNOLOGIES } from '../../lib/formats/technologies';
import { MAX_FILE_BYTES } from '../../lib/formats/text-file';
import { BUSES, CHIP_CHOICES, isUsbBus, USB_BUSES } from '../../lib/settings/bus';
import { DETECTIONS, IDLE_FIELDS, SAFETY_POLL, THRESHOLD } from '../../lib/settings/detection';
import { configure, TRACE_LEVELS } from '../../lib/settings/reader';

const defaults = configure({});

const wired = { when: { bus: ['spi', 'uart', 'i2c'] } };
const CHIP_BUSES = BUSES.filter((bus) => !isUsbBus(bus));
const onChip = { when: { bus: CHIP_BUSES } };
const polled = { when: { bus: [...CHIP_BUSES, 'pcsc'] } };
const lowPower = { when: { detection: ['lpcd', 'lpcd-standby'], ...onChip.when } };

/** For the form only: the library checks a reader's settings itself. */
export const settings = {
  bus: { value: defaults.bus, icon: 'exchange', choices: BUSES },
  chip: { value: defaults.chip, icon: 'microchip', choices: CHIP_CHOICES, ...onChip },
  device: { value: '', icon: 'plug', when: { bus: [...wired.when.bus, ...USB_BUSES] } },
  address: { value: '', icon: 'hashtag', when: { bus: ['i2c'] } },
  speed: {
    value: '',
    icon: 'tachometer',
    min: 1,
    max: 100_000_000,
    unit: 'hz',
    when: { bus: ['spi', 'uart'] },
  },
  resetPin: { value: '', icon: 'power-off', ...wired },
  technologies: { value: '', ...polled },
  maxBitRate: {
    value: String(defaults.maxBitRate),
    icon: 'forward',
    choices: TECHNOLOGIES.A.rates.map(String),
    ...onChip,
  },
  pollInterval: {
    value: defaults.pollInterval,
    icon: 'repeat',
    min: 5,
    max: 60_000,
    unit: 'ms',
    ...polled,
  },
  removalDelay: { value: defaults.removalDelay, icon: 'clock-o', min: 0, max: 600_000, unit: 'ms' },
  gain: { value: 'default', icon: 'signal', choices: ['default', ...GAINS.map(String)], ...onChip },
  detection: { value: defaults.detection.mode, icon: 'leaf', choices: DETECTIONS, ...onChip },
  idleField: {
    value: defaults.detection.idleField,
    icon: 'power-off',
    choices: IDLE_FIELDS,
    when: { detection: ['poll'], ...onChip.when },
  },
  lpcdThreshold: { ...THRESHOLD, icon: 'sliders', unit: 'steps', ...lowPower },
  safetyPoll: { ...SAFETY_POLL, icon: 'life-ring', unit: 'ms', ...lowPower },
  interruptPin: { value: '', icon: 'bolt', when: { ...lowPower.when, ...wired.when } },
  trace: { value: defaults.trace, icon: 'bug', choices: TRACE_LEVELS, ...polled },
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
    (bus) => bus === 'simulator' || isUsbBus(bus) || rows.some(({ buses }) => buses.includes(bus)),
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

/** The buses on which the chip is no concern of the user's. */
export const WHOLE_READERS: readonly string[] = USB_BUSES;

export const MAX_DUMP_BYTES = MAX_FILE_BYTES;
