import { registersOn } from '../../bus/open-registers';
import { write } from '../../bus/register-bus';
import { REGISTER_BAUD_RATES } from '../../bus/uart-registers';
import { byteToHex } from '../../formats/hex';
import type { ChipFamily } from '../chip';
import { keepsUpWithMode3 } from '../epc';
import { productOf } from '../product';
import { firstProtocol } from '../protocol';
import { RegisterChip } from '../register-chip';
import { SENTINEL } from '../registers';
import { runLocalCommand, softReset } from './commands';
import { Clrc663 } from './driver';
import { CLRC663_PRODUCTS, readProductId } from './products';
import { protocolSettings } from './protocol-settings';
import { COMMAND, DIALECT, FIFO_SIZE, REG } from './registers';

const KNOWN_VERSIONS = [0x18, 0x1a];
const WATCHED = { sentinel: REG.waterLevel, field: REG.drvMode, masks: { [REG.rxBitCtrl]: 0xf8 } };

export const CLRC663_FAMILY: ChipFamily = {
  runsWhenHigh: false,
  maxSpiHz: 10_000_000,
  baudRates: REGISTER_BAUD_RATES,
  wireTest: { dialect: DIALECT, register: REG.t0ReloadLow },

  async connect(port, options) {
    const { speed, clock } = options;
    const chip = new RegisterChip(registersOn(port, DIALECT, speed, clock), clock, WATCHED);
    const version = await softReset(chip);
    await chip.run([write(REG.status, 0), ...chip.setting(REG.waterLevel, SENTINEL)]);
    const product = productOf(CLRC663_PRODUCTS, await readProductId(chip), options);
    await runLocalCommand(chip, COMMAND.loadProtocol, [0, 0]);
    await chip.run(chip.settingsOf(protocolSettings(firstProtocol(product), version)));
    await chip.mend();

    const warning = KNOWN_VERSIONS.includes(version)
      ? product.warning
      : `The chip reports the unknown version ${byteToHex(version)}. It is driven as a ${product.name.toUpperCase()}.`;
    const isTooSlowForMode3 = !keepsUpWithMode3(port.kind, speed);
    const info = { ...product, version, frameSize: FIFO_SIZE, warning, isTooSlowForMode3 };
    return new Clrc663(chip, info);
  },
};
