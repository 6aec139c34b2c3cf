import { type Access, pause, read } from '../../bus/register-bus';
import type { RegisterChip } from '../register-chip';
import { FIFO_SIZE, IRQ, REG } from './registers';

/** At 212 kbit/s the FIFO fills in 2.4 ms. */
const LOOK_EVERY_MICROS = 300;
/** The longest answer that is worth taking. After that the FIFO is left to overflow. */
const MOST_BYTES = 256;

/**
 * Starts a frame, and takes the answer's first bytes out of the FIFO while the rest still arrives.
 * It returns once the exchange looks over, which the caller confirms as for any frame. A host that
 * comes too late shows as an overflow.
 */
export async function startAndDrain(
  chip: RegisterChip,
  start: readonly Access[],
  longestMicros: number,
): Promise<Buffer> {
  await chip.run(start);
  const deadline = chip.clock.now() + longestMicros / 1000;
  let taken = Buffer.of();
  while (chip.clock.now() < deadline && taken.length < MOST_BYTES) {
    const look = [pause(LOOK_EVERY_MICROS), read(REG.comIrq), read(REG.fifoLevel)];
    const [irq = 0, level = 0] = await chip.run(look);
    if (irq & (IRQ.rx | IRQ.timer | IRQ.error)) break;
    // Until the frame is out, the FIFO holds that. One byte stays, so that the answer never looks empty.
    if (!(irq & IRQ.tx) || level < 2 || level > FIFO_SIZE) continue;
    taken = Buffer.concat([taken, await chip.readFifo(REG.fifoData, level - 1)]);
  }
  return taken;
}
