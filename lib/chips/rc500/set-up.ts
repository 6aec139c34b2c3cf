import { type Access, pause, write } from '../../bus/register-bus';
import { byteToHex } from '../../formats/hex';
import { Look } from '../look';
import { chipFailure } from '../failures';
import type { RegisterChip } from '../register-chip';
import { SENTINEL, type Settings } from '../registers';
import { runLocalCommand } from './commands';
import { COMMAND, CONTROL, IRQ, PAGE, REDUNDANCY, REG } from './registers';

const START_UP_ADDRESS = 0x10;
const STOP_CALIBRATION = 0x40;

/** The values at start-up come from EEPROM, where anyone may have changed them. */
const TYPE_A_SETTINGS: Settings = [
  [REG.txControl, 0x58], // Field off.
  [REG.cwConductance, 0x3f],
  [REG.modConductance, 0x3f],
  [REG.coderControl, 0x19],
  [REG.modWidth, 0x13],
  [REG.rxControl1, 0x73],
  [REG.decoderControl, 0x28], // Bits after a collision read 0.
  [REG.bitPhase, 0xad],
  [REG.rxThreshold, 0xff],
  [REG.rxControl2, 0x41],
  [REG.rxWait, 0x06],
  [REG.redundancy, REDUNDANCY.oddParity],
  [REG.crcPresetLow, 0x63],
  [REG.crcPresetHigh, 0x63],
  [REG.waterLevel, SENTINEL],
  [REG.timerControl, 0x06], // From the end of sending to the start of an answer.
];

/** Stands in for the reset command that these chips lack. Leaves the field off. */
export async function setUp(chip: RegisterChip): Promise<void> {
  chip.forgetSettings();
  await waitFor(chip, [], REG.command, (command) => command !== COMMAND.startUp);
  // Idle comes before all else, since WriteE2 programs whatever reaches the FIFO.
  const detectBus = [write(REG.page, PAGE.paged), pause(50), write(REG.command, COMMAND.idle)];
  await waitFor(chip, detectBus, REG.command, (command) => command === COMMAND.idle);
  const wake = [write(REG.page, PAGE.linear), write(REG.control, 0), write(REG.irqEnable, IRQ.all)];
  await waitFor(chip, wake, REG.control, (control) => !(control & CONTROL.asleep));
  await chip.run(chip.setting(REG.waterLevel, SENTINEL));
  await chip.mend();

  chip.forgetSettings();
  await runLocalCommand(chip, COMMAND.loadConfig, [START_UP_ADDRESS, 0]);
  await chip.run([
    ...chip.settingsOf(TYPE_A_SETTINGS),
    write(REG.clockQControl, 0),
    write(REG.clockQControl, STOP_CALIBRATION),
    pause(100),
  ]);
  const calibrated = await chip.read(REG.clockQControl);
  await chip.run([write(REG.clockQControl, calibrated & ~STOP_CALIBRATION)]);
  await chip.verify();
}

async function waitFor(
  chip: RegisterChip,
  start: Access[],
  register: number,
  isReady: (value: number) => boolean,
): Promise<void> {
  const result = await chip.execute({
    start,
    expectedMicros: 0,
    longestMicros: 50_000,
    look: new Look({ value: register }),
    hasEnded: ({ value }) => isReady(value),
  });
  if (result) return;
  throw chipFailure(
    `The chip does not start (register ${byteToHex(register)} reads ${byteToHex(await chip.read(register))}). Check the wiring, the 5 V supply and the crystal, and that RSTPD is low.`,
  );
}
