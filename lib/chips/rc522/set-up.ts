import { read, write } from '../../bus/register-bus';
import { isDeadBus } from '../failures';
import type { RegisterChip } from '../register-chip';
import { SENTINEL, type Settings } from '../registers';
import { CONTROL, REG, TX_CONTROL } from './registers';

/** Every register that matters is written: clones have other reset values, or no reset at all. */
const TYPE_A_SETTINGS: Settings = [
  [REG.txControl, TX_CONTROL.fieldOff],
  [REG.control, CONTROL.initiator],
  [REG.waterLevel, SENTINEL],
  [REG.coll, 0x00], // Bits after a collision read 0.
  [REG.mode, 0x3d],
  [REG.txMode, 0x00],
  [REG.rxMode, 0x00],
  [REG.txAsk, 0x40], // 100 % modulation.
  [REG.txSel, 0x10],
  [REG.rxSel, 0x84],
  [REG.mfTx, 0x62],
  [REG.mfRx, 0x00],
  [REG.modWidth, 0x26],
];

/** The analogue registers, with NXP's reset values. A clone is proven only at its own. */
const TUNING: Settings = [
  [REG.rxThreshold, 0x84],
  [REG.demod, 0x4d],
  [REG.rfCfg, 0x48],
  [REG.gsN, 0x88],
  [REG.cwGsP, 0x20],
  [REG.modGsP, 0x20],
];
/** The first three of those on a clone that has the PN512's version. */
const CLONE_TUNING = [0x42, 0x5d, 0x44];
const SELF_TEST_BITS = 0x0f;

export const isTuning = (register: number): boolean => TUNING.some(([at]) => at === register);

export const hasCloneTuning = (chip: RegisterChip): boolean =>
  CLONE_TUNING.every((value, index) => chip.remembered(TUNING[index]?.[0] ?? 0) === value);

/** Type A with the field off, and the tuning that the chip came with. */
export async function firstSettings(chip: RegisterChip): Promise<Settings> {
  const tuning: [number, number][] = [];
  for (const [register, usual] of TUNING) {
    const own = await readSurely(chip, register);
    // Neither is a working value, but either is what a wrong bit leaves in a chip without a reset.
    tuning.push([register, isDeadBus(own) ? usual : own]);
  }
  const autoTest = (await readSurely(chip, REG.autoTest)) & ~SELF_TEST_BITS;
  return [...TYPE_A_SETTINGS, ...tuning, [REG.autoTest, autoTest]];
}

export async function setUp(chip: RegisterChip, settings: Settings): Promise<void> {
  // A chip that is still logged in to a card enciphers its requests, and no card answers.
  await chip.run([write(REG.status2, 0), ...chip.settingsOf(settings)]);
  await chip.mend();
}

/** The majority of three readings, since a wrong value would be kept for good. */
async function readSurely(chip: RegisterChip, register: number): Promise<number> {
  const [first = 0, second = 0, third = 0] = await chip.run([1, 2, 3].map(() => read(register)));
  return first === second ? first : third;
}
