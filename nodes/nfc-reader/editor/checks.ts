import { parseGpioLine } from '../../../lib/bus/gpio-line';
import { parseI2cAddress } from '../../../lib/bus/i2c-address';
import { choiceLabel, typedOrSaved } from '../../shared/editor/inputs';
import { type Check, parsedBy, wholeNumber } from '../../shared/editor/properties';
import type { EditorNode } from '../../shared/editor/red';
import { BUS_LIMITS, settings, WHOLE_READERS } from '../settings';

export const isUsb = (bus: string): boolean => WHOLE_READERS.includes(bus);

export const limitsOf = (node: EditorNode): (typeof BUS_LIMITS)[string][string] =>
  BUS_LIMITS[typedOrSaved(node, 'chip')]?.[typedOrSaved(node, 'bus')];

const bus: Check = (value, node) => {
  const chip = typedOrSaved(node, 'chip');
  const buses = BUS_LIMITS[chip];
  if (!buses || value in buses || !settings.bus.choices.some((one) => one === value))
    return undefined;
  const others = Object.keys(buses).map((other) => choiceLabel(node, 'bus', other));
  return node._('invalid.bus', { chip: chip.toUpperCase(), buses: others.join(', ') });
};

const speed: Check = (value, node) => {
  const { baudRates, range = settings.speed } = limitsOf(node) ?? {};
  if (!baudRates) return wholeNumber('speed', range)(value, node);
  return baudRates.includes(Number(value))
    ? undefined
    : node._('invalid.baud', { rates: baudRates.join(', ') });
};

const detection: Check = (value, node) => {
  const wire = typedOrSaved(node, 'bus');
  if (value !== 'lpcd-standby' || wire === 'simulator') return undefined;
  if (!typedOrSaved(node, 'resetPin')) return node._('invalid.standbyReset');
  const lacksInterrupt = ['uart', 'i2c'].includes(wire) && !typedOrSaved(node, 'interruptPin');
  return lacksInterrupt ? node._('invalid.standbyInterrupt') : undefined;
};

const device: Check = (value, node) =>
  typedOrSaved(node, 'bus') === 'pcsc' || /^(\/|COM\d+$)/.test(value)
    ? undefined
    : node._('invalid.device');

const pin = parsedBy((value) => parseGpioLine(value, 'pin'), 'pin');

export const checks = {
  bus,
  speed,
  detection,
  device,
  address: parsedBy(parseI2cAddress, 'address'),
  resetPin: pin,
  interruptPin: pin,
};
