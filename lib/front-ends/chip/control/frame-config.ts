import type { Chip } from '../../../chips/chip';
import { supported } from '../../../chips/chip-info';
import type { RegisterControl, RegisterField } from '../../../chips/control';
import type { Frame } from '../../../chips/frames';
import { invalidInput } from '../../../errors';
import { parseChoice, parseInteger } from '../../../formats/numbers';
import type { ConfigItem } from '../../../reader/control-request';

export type ConfigValue = number | boolean | string;

const RANGES = {
  timeout: [100, 5_000_000],
  txLastBits: [0, 7],
  rxAlign: [0, 7],
  fieldOffTime: [1, 500],
  fieldRecoveryTime: [0, 500],
} as const;

const isRanged = (item: string): item is keyof typeof RANGES => item in RANGES;
const lowestBit = ({ mask }: RegisterField): number => mask & -mask;

function placeOf(chip: Chip, item: string): { field: RegisterField; registers: RegisterControl } {
  const what = `configuration item "${item}"`;
  return {
    field: supported(chip.control?.fields?.[item], chip.info, what),
    registers: supported(chip.control?.registers, chip.info, what),
  };
}

function bitsFor(field: RegisterField, item: string, value: unknown): number {
  if (field.on === undefined) {
    return parseInteger(value, item, 0, field.mask / lowestBit(field)) * lowestBit(field);
  }
  const word = typeof value === 'boolean' || typeof value === 'number' ? String(value) : value;
  const choice = parseChoice(word, item, ['true', 'false', 'on', 'off', '1', '0']);
  return ['true', 'on', '1'].includes(choice) ? field.on : field.on ^ field.mask;
}

/** The manual's configuration items. They shape the native commands only, never a poll or a card job. */
export class FrameConfig {
  crc: Frame['crc'] = 'both';
  /** In µs. */
  timeout = 10_000;
  txLastBits = 0;
  rxAlign = 0;
  rxLastBits = 0;
  /** In ms. */
  fieldOffTime = 5;
  /** In ms, beyond the time that cards need to power up. */
  fieldRecoveryTime = 0;
  /** The items that lie in registers, as bits of their register. */
  private readonly bits = new Map<string, number>();

  async get(chip: Chip, item: ConfigItem): Promise<ConfigValue> {
    if (item === 'crc' || item === 'rxLastBits' || isRanged(item)) return this[item];
    const { field, registers } = placeOf(chip, item);
    const bits = this.bits.get(item) ?? (await registers.read(field.register)) & field.mask;
    return field.on === undefined ? bits / lowestBit(field) : bits === field.on;
  }

  set(chip: Chip, item: ConfigItem, value: unknown): void {
    if (item === 'rxLastBits') throw invalidInput('rxLastBits can only be read.');
    if (item === 'crc') this.crc = parseChoice(value, item, ['none', 'send', 'both']);
    else if (isRanged(item))
      this[item] = parseInteger(value, item, RANGES[item][0], RANGES[item][1]);
    else this.bits.set(item, bitsFor(placeOf(chip, item).field, item, value));
  }

  /** Runs `send` with the items in force, and then puts the registers back. */
  async apply<T>(chip: Chip, data: Buffer, send: (frame: Frame) => Promise<T>): Promise<T> {
    const undo: (() => Promise<void>)[] = [];
    try {
      for (const [item, bits] of this.bits) {
        const { field, registers } = placeOf(chip, item);
        const before = await registers.read(field.register);
        undo.unshift(() => registers.write(field.register, before));
        await registers.write(field.register, (before & ~field.mask) | bits);
      }
      return await send({
        data,
        crc: this.crc,
        lastBits: this.txLastBits,
        alignBits: this.rxAlign,
        timeoutMicros: this.timeout,
        expectedBytes: 1,
        isNative: true,
      });
    } finally {
      for (const putBack of undo) await putBack();
    }
  }
}
