import { NfcError } from '../../errors';
import { byteToHex } from '../../formats/hex';
import type { Chip } from '../chip';
import type { ChipControl } from '../control';
import { GAIN_BITS, GAIN_BY_CODE } from '../rc522/control';
import { REG } from '../rc522/registers';
import type { Radio } from './radio';

/** They set the analog parts and the modulation. The firmware and the driver need the others. */
const WRITABLE = [0x15, 0x17, 0x18, 0x19, 0x23, 0x24, 0x25, 0x26, 0x27, 0x28, 0x29];

const protectedRegister = (register: number, why: string): NfcError =>
  new NfcError('PROTECTED', `Register 0x${byteToHex(register)} ${why}.`);

/** Registers go by the PN512's numbers, since the radio block is one. */
export function controlOf(chip: Chip, radio: Radio): ChipControl {
  const { version } = chip.info;
  const read = async (register: number): Promise<number> => {
    await radio.write();
    return (await radio.read([register])).readUInt8(0);
  };
  return {
    async checkHealth() {
      await radio.checkForReset();
      await radio.checkField();
    },
    // The chip has no reset command.
    async reset() {
      await chip.setField(false);
      await radio.reset();
    },
    fields: {
      rxWait: { register: REG.rxSel, mask: 0x3f },
      modulationIndex: { register: REG.modGsP, mask: 0x3f },
      ask100: { register: REG.txAsk, mask: 0x40, on: 0x40 },
    },
    gain: {
      read: async () => GAIN_BY_CODE[((await read(REG.rfCfg)) & GAIN_BITS) >> 4] ?? 18,
      async write(gain) {
        const others = (await read(REG.rfCfg)) & ~GAIN_BITS;
        await radio.tune(REG.rfCfg, others | (GAIN_BY_CODE.indexOf(gain) << 4));
      },
    },
    describe: () => Promise.resolve({ firmware: `${version >> 4}.${version & 0x0f}` }),
    registers: {
      last: 0x3f,
      async read(register) {
        if (register === REG.fifoData) {
          throw protectedRegister(register, 'is the FIFO, through which keys pass');
        }
        return read(register);
      },
      async write(register, value) {
        if (!WRITABLE.includes(register)) {
          const others = WRITABLE.map(byteToHex).join(', ');
          throw protectedRegister(register, `is the firmware's. These can be written: ${others}`);
        }
        await radio.tune(register, value);
      },
    },
  };
}
