import { registersOn } from '../../bus/open-registers';
import { REGISTER_BAUD_RATES } from '../../bus/uart-registers';
import { byteToHex } from '../../formats/hex';
import type { ChipFamily } from '../chip';
import { productOf } from '../product';
import { RegisterChip } from '../register-chip';
import { softReset } from './commands';
import { Rc522 } from './driver';
import { RC522_PRODUCTS } from './products';
import { COLL, CONTROL, DIALECT, FIFO_SIZE, REG } from './registers';
import { firstSettings, hasCloneTuning, setUp } from './set-up';

/** NXP's versions, and the Fudan chips that are known to work alike. */
const KNOWN_VERSIONS = [0x80, 0x82, 0x88, 0x90, 0x91, 0x92, 0xb1, 0xb2];

const WATCHED = {
  sentinel: REG.waterLevel,
  field: REG.txControl,
  masks: { [REG.control]: CONTROL.initiator, [REG.coll]: COLL.keepsLaterBits },
};

/** PN512, MFRC523, MFRC522 and their clones. */
export const RC522_FAMILY: ChipFamily = {
  runsWhenHigh: true,
  maxSpiHz: 10_000_000,
  baudRates: REGISTER_BAUD_RATES,
  wireTest: { dialect: DIALECT, register: REG.tReloadLow },

  async connect(port, options) {
    const { speed, clock } = options;
    const chip = new RegisterChip(registersOn(port, DIALECT, speed, clock), clock, WATCHED);
    const version = await softReset(chip);
    await setUp(chip, await firstSettings(chip));

    const { name, technologies } = options;
    // A real PN512's reset values are not known, so the user's word counts over this sign.
    const isClone = !KNOWN_VERSIONS.includes(version) || (name !== 'pn512' && hasCloneTuning(chip));
    const product = isClone
      ? {
          name,
          technologies,
          warning: `The chip reports version ${byteToHex(version)}, and is probably a clone. It is driven as the ${name.toUpperCase()}.`,
        }
      : productOf(RC522_PRODUCTS, Buffer.of(version), options);
    const drainsFifo = port.kind === 'spi' || port.kind === 'i2c';
    return new Rc522(chip, { ...product, version, frameSize: FIFO_SIZE, drainsFifo });
  },
};
