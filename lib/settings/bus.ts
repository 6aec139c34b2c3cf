import { parseI2cAddress } from '../bus/i2c-address';
import type { Port } from '../bus/ports';
import type { SuppliedRegisters } from '../bus/supplied-port';
import type { ChipFamily } from '../chips/chip';
import { CHIP_NAMES, type ChipName, type ChipRow, CHIPS } from '../chips/table';
import { invalidInput, NfcError } from '../errors';
import { parseChoice, parseInteger } from '../formats/numbers';

/** Whole readers, whose chip is their own affair. */
export const USB_BUSES = ['pcsc', 'keyboard'] as const;
/** The buses that a flow can choose. A program has `parallel` as well. */
export const BUSES = ['simulator', 'spi', 'uart', 'i2c', ...USB_BUSES] as const;
export type UsbBus = (typeof USB_BUSES)[number];
export const CHIP_CHOICES = ['auto', ...CHIP_NAMES] as const;

export interface WiringSettings {
  readonly chip?: string;
  readonly bus?: string;
  readonly device?: string;
  /** Hz or baud. */
  readonly speed?: number | string;
  /** On I2C. A number is taken as it is; for text see `parseI2cAddress`. */
  readonly address?: number | string;
  /** A program's own access to a parallel port. It makes `parallel` the default bus. */
  readonly registerBus?: SuppliedRegisters;
}

/** Of these, a USB reader uses only `bus` and `device`. */
export interface Wiring {
  readonly chip: ChipName | 'auto';
  readonly bus: 'simulator' | Port['kind'] | UsbBus;
  /** The same as `bus`, or what the simulated chip is wired to. */
  readonly wire: Port['kind'];
  readonly device: string;
  readonly speed: number;
  /** False if the user gave none, so that the chip's usual speed applies. */
  readonly hasOwnSpeed: boolean;
  /** Where to look on I2C, in order. Other buses have one, which they ignore. */
  readonly addresses: readonly [number, ...number[]];
}

const DEFAULT_DEVICES = {
  spi: '/dev/spidev0.0',
  uart: '/dev/serial0',
  i2c: '/dev/i2c-1',
  parallel: '',
};
/** Linux sets the I2C clock for the whole bus, and a parallel port has none. */
const DEFAULT_SPEEDS = { spi: 4_000_000, uart: 115_200, i2c: 100_000, parallel: 0 };
const USUAL_I2C_ADDRESS = 0x28;

export const given = <T>(value: T): T | undefined =>
  typeof value === 'string' && !value.trim() ? undefined : (value ?? undefined);

export const isUsbBus = (bus: string): bus is UsbBus => USB_BUSES.some((usb) => usb === bus);

export function configureWiring(settings: WiringSettings): Wiring {
  const bus = busOf(settings);
  if (isUsbBus(bus)) {
    return { ...configureWiring({}), bus, device: given(settings.device)?.trim() ?? '' };
  }
  const chip = parseChoice(given(settings.chip) ?? 'auto', 'The chip', CHIP_CHOICES);
  const row: ChipRow | undefined = chip === 'auto' ? undefined : CHIPS[chip];
  const wire = bus === 'simulator' ? (row?.buses[0] ?? 'spi') : bus;
  if (row && !row.buses.includes(wire)) throw lacksBus(chip, row, wire);

  // The form keeps the settings that it hides for this bus.
  const speed = bus === 'spi' || bus === 'uart' ? given(settings.speed) : undefined;
  const address = bus === 'i2c' ? given(settings.address) : undefined;
  const device = bus === 'simulator' ? undefined : given(settings.device);
  const alsoAt = bus === 'i2c' && !row && address === undefined ? [CHIPS.pn532.i2cAddress] : [];
  const families = (row ? [row] : Object.values(CHIPS)).map(({ family }) => family);
  return {
    chip,
    bus,
    wire,
    device: device?.trim() ?? DEFAULT_DEVICES[wire],
    speed: speed === undefined ? usualSpeed(wire, row?.family) : parseSpeed(speed, wire, families),
    hasOwnSpeed: speed !== undefined,
    addresses: [parseI2cAddress(address ?? row?.i2cAddress ?? USUAL_I2C_ADDRESS), ...alsoAt],
  };
}

/** The speed to drive a chip at, once its family is known. Throws if it cannot follow the user's. */
export function speedFor({ wire, speed, hasOwnSpeed }: Wiring, family: ChipFamily): number {
  return hasOwnSpeed ? parseSpeed(speed, wire, [family]) : usualSpeed(wire, family);
}

function busOf({ bus, registerBus }: WiringSettings): Wiring['bus'] {
  const chosen = given(bus) ?? (registerBus ? 'parallel' : 'simulator');
  return chosen === 'parallel' ? chosen : parseChoice(chosen, 'The bus', BUSES);
}

function lacksBus(chip: string, { buses }: ChipRow, wire: Port['kind']): NfcError {
  const [name, wanted] = [chip.toUpperCase(), wire.toUpperCase()];
  const usable = buses.filter((bus) => bus !== 'parallel').map((bus) => bus.toUpperCase());
  return new NfcError(
    'UNSUPPORTED',
    usable.length
      ? `The ${name} cannot be used over ${wanted}. Choose ${usable.join(' or ')}.`
      : `The ${name} has only a parallel port, which a flow cannot reach. Use the simulator, or the library with a registerBus of your own.`,
  );
}

function usualSpeed(wire: Port['kind'], family?: ChipFamily): number {
  return (wire === 'spi' ? family?.usualSpiHz : undefined) ?? DEFAULT_SPEEDS[wire];
}

/** A speed that at least one of the families can follow. */
function parseSpeed(speed: unknown, wire: Port['kind'], families: readonly ChipFamily[]): number {
  if (wire === 'spi') {
    const fastest = Math.max(...families.map(({ maxSpiHz }) => maxSpiHz));
    return parseInteger(speed, 'The SPI speed (Hz)', 50_000, fastest);
  }
  const baud = parseInteger(speed, 'The speed (baud)', 1, 100_000_000);
  const rates = new Set(families.flatMap(({ baudRates }) => baudRates));
  if (rates.has(baud)) return baud;
  throw invalidInput(`The speed must be one of ${[...rates].join(', ')} baud, but is ${baud}.`);
}
