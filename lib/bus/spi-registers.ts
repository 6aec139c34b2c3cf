import { type Clock, sleep } from '../clock';
import type { SpiFrame, SpiPort } from './ports';
import { type Access, type Dialect, type RegisterBus, write } from './register-bus';

/** A pause inside a call holds the bus and one of Node's four I/O threads. Longer ones use a timer. */
const MAX_PAUSE_IN_CALL_MICROS = 3000;

const isLongPause = (access: Access): boolean =>
  'pauseMicros' in access && access.pauseMicros > MAX_PAUSE_IN_CALL_MICROS;

interface RegisterFrame extends SpiFrame {
  delayMicros: number;
  /** How many values it reads. */
  readonly count: number;
}

export class SpiRegisters implements RegisterBus {
  readonly kind = 'spi';
  readonly batches = true;

  constructor(
    private readonly port: SpiPort,
    private readonly dialect: Dialect,
    private readonly clock: Clock,
  ) {}

  async run(accesses: readonly Access[]): Promise<Buffer> {
    const at = accesses.findIndex(isLongPause);
    const long = accesses[at];
    if (long && 'pauseMicros' in long) {
      const before = await this.run(accesses.slice(0, at));
      await sleep(this.clock, long.pauseMicros / 1000);
      return Buffer.concat([before, await this.run(accesses.slice(at + 1))]);
    }
    const frames = this.framesOf(accesses);
    return valuesOf(frames, frames.length ? await this.port.transfer(frames) : []);
  }

  prepare(accesses: readonly Access[], values: Buffer): () => Promise<boolean> {
    const frames = this.framesOf(accesses);
    const transfer = this.port.prepare?.(frames) ?? (() => this.port.transfer(frames));
    const places = frames.flatMap(({ count }, frame) =>
      Array.from({ length: count }, (_, at) => ({ frame, at })),
    );
    const isAsBefore = (received: Buffer[]): boolean =>
      places.every(({ frame, at }, index) => received[frame]?.[at + 1] === values[index]);
    return () => transfer().then(isAsBefore);
  }

  async restartChip(register: number, value: number, settleMs: number): Promise<void> {
    await this.run([write(register, value)]);
    await sleep(this.clock, settleMs);
  }

  release(): Promise<void> {
    return Promise.resolve();
  }

  // One register a frame: clones are not known to follow a change of address within one.
  private framesOf(accesses: readonly Access[]): RegisterFrame[] {
    const frames: RegisterFrame[] = [];
    for (const access of accesses) {
      if ('read' in access) {
        const { count } = access;
        frames.push({ send: this.readFrame(access.read, count), delayMicros: 0, count });
      } else if ('write' in access) {
        const send = Buffer.allocUnsafe(1 + access.bytes.length);
        send[0] = this.dialect.spiWriteAddress(access.write);
        send.set(access.bytes, 1);
        frames.push({ send, delayMicros: 0, count: 0 });
      } else {
        // Never on a write, since a command might not start until its chip select has risen.
        const last = frames.at(-1);
        const delayMicros = access.pauseMicros;
        if (last?.count) last.delayMicros += delayMicros;
        else
          frames.push({
            send: this.readFrame(this.dialect.harmlessRegister, 1),
            delayMicros,
            count: 0,
          });
      }
    }
    return frames;
  }

  private readFrame(register: number, count: number): Buffer {
    const send = Buffer.allocUnsafe(count + 1).fill(this.dialect.spiReadAddress(register, false));
    send[0] = this.dialect.spiReadAddress(register, true);
    send[count] = 0;
    return send;
  }
}

/** Each value arrives one byte after its address. */
function valuesOf(frames: readonly RegisterFrame[], received: readonly Buffer[]): Buffer {
  const values = Buffer.allocUnsafe(frames.reduce((sum, { count }) => sum + count, 0));
  let free = 0;
  frames.forEach(({ count }, frame) => {
    for (let at = 1; at <= count; at++) values[free++] = received[frame]?.[at] ?? 0;
  });
  return values;
}
