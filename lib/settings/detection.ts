import { type GpioLine, parseGpioLine } from '../bus/gpio-line';
import { invalidInput } from '../errors';
import { parseChoice, parseInteger } from '../formats/numbers';

export const DETECTIONS = ['poll', 'lpcd', 'lpcd-standby'] as const;
export const IDLE_FIELDS = ['on', 'off'] as const;

export interface DetectionSettings {
  readonly detection?: string;
  /** When polling: `off` keeps the field off between polls while no card is there. */
  readonly idleField?: string;
  /** How many steps the antenna's reading may stray before the chip wakes the reader. */
  readonly lpcdThreshold?: number | string;
  /** The longest time, in ms, without a real poll. */
  readonly safetyPoll?: number | string;
  readonly interruptPin?: number | string;
}

export interface Detection {
  readonly mode: (typeof DETECTIONS)[number];
  readonly idleField: (typeof IDLE_FIELDS)[number];
  readonly threshold: number;
  readonly safetyPoll: number;
  readonly interruptPin?: GpioLine;
}

export const THRESHOLD = { value: 1, min: 1, max: 31 } as const;
export const SAFETY_POLL = { value: 2000, min: 100, max: 3_600_000 } as const;

const isEmpty = (value: unknown): boolean =>
  value === undefined || value === null || (typeof value === 'string' && !value.trim());

function numberOf(
  value: unknown,
  what: string,
  range: Record<keyof typeof THRESHOLD, number>,
): number {
  return parseInteger(isEmpty(value) ? range.value : value, what, range.min, range.max);
}

export function configureDetection(
  settings: DetectionSettings,
  bus: string,
  hasResetPin: boolean,
): Detection {
  const mode = isEmpty(settings.detection)
    ? 'poll'
    : parseChoice(settings.detection, 'The detection', DETECTIONS);
  // The form keeps the settings that it hides.
  const { lpcdThreshold, safetyPoll, interruptPin } = mode === 'poll' ? {} : settings;
  const idleField = mode !== 'poll' || isEmpty(settings.idleField) ? 'on' : settings.idleField;
  const isWired = bus !== 'simulator';
  const hasInterruptPin = isWired && !isEmpty(interruptPin);
  if (mode === 'lpcd-standby' && isWired && !hasResetPin) {
    throw invalidInput(
      'Standby needs the reset pin, since nothing else wakes the chip for a job. Wire PDOWN and set the reset pin, or choose detection without standby.',
    );
  }
  if (mode === 'lpcd-standby' && isWired && bus !== 'spi' && !hasInterruptPin) {
    throw invalidInput(
      `On ${bus}, standby needs the interrupt pin, since the sleeping chip does not answer. Wire IRQ and set the interrupt pin, or choose detection without standby.`,
    );
  }
  return {
    mode: mode === 'lpcd-standby' && !isWired ? 'lpcd' : mode, // The simulator has no reset pin.
    idleField: parseChoice(idleField, 'The idle field', IDLE_FIELDS),
    threshold: numberOf(lpcdThreshold, 'The detection threshold', THRESHOLD),
    safetyPoll: numberOf(safetyPoll, 'The safety poll (ms)', SAFETY_POLL),
    interruptPin: hasInterruptPin
      ? parseGpioLine(String(interruptPin), 'The interrupt pin')
      : undefined,
  };
}
