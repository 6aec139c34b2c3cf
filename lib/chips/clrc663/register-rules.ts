import { onlyReadsEpc } from '../../links/epc';
import type { RegisterField } from '../control';
import type { RegisterChip } from '../register-chip';
import type { RegisterRules } from '../register-control';
import { FIELD_ON, REG, TX_CODING } from './registers';

/** DrvMode without its field bit, and without those that may not read back. */
const DRIVER_BITS = 0xc7;

/** This register outlasts the job, and would turn any card's frames into commands for EPC tags. */
export function refuseEpcCoding(register: number, value: number): void {
  if (register === REG.txDataCon && value & TX_CODING.epc) throw onlyReadsEpc();
}

export const registerRules = (chip: RegisterChip): RegisterRules => ({
  last: REG.version,
  fifo: REG.fifoData,
  reserved: [
    [REG.command, REG.status, 'the driver runs and checks its commands with it'],
    [REG.tControl, REG.tControl, 'the driver times its commands with it'],
    [REG.t4Control, REG.drvMode - 1, 'low-power card detection is timed with it'],
    [REG.serialSpeed, REG.serialSpeed, "the reader's speed setting decides it"],
    [0x60, REG.version, 'it is read-only or for tests in the factory'],
  ],
  adjust(register, value) {
    refuseEpcCoding(register, value);
    return register === REG.drvMode
      ? (value & DRIVER_BITS) | (chip.remembered(register) & FIELD_ON)
      : value;
  },
});

export const FIELDS: Readonly<Record<string, RegisterField>> = {
  parity: { register: REG.frameCon, mask: 0xc0, on: 0xc0 },
  rxWait: { register: REG.rxWait, mask: 0x7f },
  txWait: { register: REG.txWaitLow, mask: 0xff },
  modulationIndex: { register: REG.txAmp, mask: 0x1f },
  startSymbol: { register: REG.frameCon, mask: 0x03 },
  stopSymbol: { register: REG.frameCon, mask: 0x0c },
};
