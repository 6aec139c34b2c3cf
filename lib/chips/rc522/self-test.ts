import { write } from '../../bus/register-bus';
import { toHex } from '../../formats/hex';
import type { SelfTest } from '../control';
import type { RegisterChip } from '../register-chip';
import { SENTINEL } from '../registers';
import { prepareCommand, runLocalCommand, softReset, until } from './commands';
import { COMMAND, FIFO_SIZE, REG } from './registers';

export const BUFFER_SIZE = 25;
const ENABLE_SELF_TEST = 0x09;

const V1 =
  '00C637D532B7575CC2D87C4DD970C77310E6D2AA5EA13E5A14AF3061C970DB2E642272B5BD65F4EC22BCD37235CDAA411FA7F35314DE7E02D90FB55E251D2979';
const V2 =
  '00EB66BA57BF2395D0E30D3D27895CDE9D3BA700215B8982513AEB020CA500497C844DB3CCD21B815D4876D5716121A986968338CF9D5B6DDC15BA3E7D953B2F';
const REFERENCES: Partial<Record<number, string>> = {
  0x91: V1,
  0xb1: V1,
  0x92: V2,
  0x82: V2,
  0xb2: V2,
};
/** A working clone that shares the MFRC523's version. Only this much of its answer is known. */
const CLONE_B2 = '00EB4485';

/** Leaves the chip in its test mode, which only a reset ends. */
export async function runSelfTest(chip: RegisterChip): Promise<SelfTest> {
  const version = await softReset(chip);
  // Nothing is known to end the test mode of a clone that ignores the reset.
  if ((await chip.read(REG.waterLevel)) === SENTINEL)
    return { result: 'unknown', data: Buffer.of() };
  await runLocalCommand(chip, COMMAND.mem, Buffer.alloc(BUFFER_SIZE));
  const start = [
    ...prepareCommand([0], [write(REG.autoTest, ENABLE_SELF_TEST)]),
    write(REG.command, COMMAND.calcCrc),
  ];
  // Some clones have no self-test, and never fill the FIFO.
  const isFull = await chip.execute(until(start, REG.fifoLevel, (level) => level >= FIFO_SIZE));
  await chip.run([write(REG.command, COMMAND.idle)]);
  const data = await chip.readFifo(REG.fifoData, isFull ? FIFO_SIZE : 0);

  const reference = REFERENCES[version];
  const isClone = version === 0xb2 && toHex(data).startsWith(CLONE_B2);
  if (!reference || isClone) return { result: 'unknown', data };
  return { result: toHex(data) === reference ? 'passed' : 'failed', data };
}
