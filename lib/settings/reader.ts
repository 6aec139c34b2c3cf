import { type GpioLine, parseGpioLine } from '../bus/gpio-line';
import { type Gain, parseGain } from '../chips/control';
import { parseChoice, parseInteger } from '../formats/numbers';
import { TECHNOLOGIES, type Technology } from '../formats/technologies';
import { configureWiring, given, isUsbBus, type Wiring, type WiringSettings } from './bus';
import { configureDetection, type Detection, type DetectionSettings } from './detection';
import { requireReach } from './reach';
import { parseTechnologies } from './technologies';

export const TRACE_LEVELS = ['off', 'frames', 'bus'] as const;
export type TraceLevel = (typeof TRACE_LEVELS)[number];

/** As a user gives them: numbers may be strings, and whatever is missing or empty takes its default. */
export interface ReaderSettings extends WiringSettings, DetectionSettings {
  /** Becomes `card.reader`. */
  readonly id?: string;
  readonly name?: string;
  /** Names such as `iso14443a`, as a list or with commas between them. */
  readonly technologies?: string | readonly string[];
  /** For ISO 14443-4, in kbit/s. */
  readonly maxBitRate?: number | string;
  readonly pollInterval?: number | string;
  readonly removalDelay?: number | string;
  readonly resetPin?: number | string;
  /** The receiver's, in dB. */
  readonly gain?: number | string;
  readonly trace?: string;
}

export interface Configuration extends Wiring {
  readonly id: string;
  readonly name: string;
  /** Without it, the chip's first. */
  readonly technologies?: readonly Technology[];
  readonly maxBitRate: number;
  readonly pollInterval: number;
  readonly removalDelay: number;
  readonly resetPin?: GpioLine;
  readonly gain?: Gain;
  readonly detection: Detection;
  readonly trace: TraceLevel;
}

/** The form keeps the settings of a chip while it hides them. */
function withoutChipSettings(settings: ReaderSettings): ReaderSettings {
  const { id, name, technologies, pollInterval, removalDelay, trace } = settings;
  return { id, name, technologies, pollInterval, removalDelay, trace };
}

export function configure(saved: ReaderSettings): Configuration {
  const wiring = configureWiring(saved);
  const { bus } = wiring;
  const settings = isUsbBus(bus) ? withoutChipSettings(saved) : saved;
  const id = given(settings.id) ?? 'reader';
  // The form keeps the wiring settings that it hides for a simulator.
  const resetPin = bus === 'simulator' ? undefined : given(settings.resetPin);
  const technologies = parseTechnologies(settings.technologies);
  if (technologies) requireReach(technologies, wiring);
  return {
    id,
    name: given(settings.name) ?? id,
    ...wiring,
    technologies,
    maxBitRate: Number(
      parseChoice(
        String(given(settings.maxBitRate) ?? 106),
        'The highest bit rate (kbit/s)',
        TECHNOLOGIES.A.rates.map(String),
      ),
    ),
    pollInterval: parseInteger(
      given(settings.pollInterval) ?? 50,
      'The poll interval (ms)',
      5,
      60_000,
    ),
    removalDelay: parseInteger(
      given(settings.removalDelay) ?? 200,
      'The removal delay (ms)',
      0,
      600_000,
    ),
    resetPin: resetPin === undefined ? undefined : parseGpioLine(String(resetPin), 'The reset pin'),
    gain: (given(settings.gain) ?? 'default') === 'default' ? undefined : parseGain(settings.gain),
    detection: configureDetection(settings, bus, resetPin !== undefined),
    trace: parseChoice(given(settings.trace) ?? 'off', 'The trace', TRACE_LEVELS),
  };
}
