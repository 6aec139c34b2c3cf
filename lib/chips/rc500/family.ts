import { registersOn } from '../../bus/open-registers';
import type { ChipFamily } from '../chip';
import { type Product, productOf } from '../product';
import { RegisterChip } from '../register-chip';
import { Rc500 } from './driver';
import { Rc500Eeprom } from './eeprom';
import { DIALECT, FIFO_SIZE, REG } from './registers';
import { setUp } from './set-up';

/** By EEPROM bytes 0 to 3. */
export const RC500_PRODUCTS = {
  mfrc531: { ids: ['30CCFF0F'], technologies: ['A', 'B'] },
  mfrc530: { ids: ['3088FE03'], technologies: ['A'] },
  mfrc500: { ids: ['3088F800'], technologies: ['A'] },
} as const satisfies Record<string, Product>;

export const RC500_FAMILY: ChipFamily = {
  runsWhenHigh: false,
  maxSpiHz: 5_000_000,
  baudRates: [],

  async connect(port, options) {
    const { speed, clock } = options;
    const bus = registersOn(port, DIALECT, speed, clock);
    const chip = new RegisterChip(bus, clock, { sentinel: REG.waterLevel, field: REG.txControl });
    await setUp(chip);
    const factory = await new Rc500Eeprom(chip).read(0, 5);
    return new Rc500(chip, {
      ...productOf(RC500_PRODUCTS, factory.subarray(0, 4), options),
      version: factory.readUInt8(4),
      frameSize: FIFO_SIZE,
      maxKbps: 106,
      avoidsSevenBits: true,
    });
  },
};
