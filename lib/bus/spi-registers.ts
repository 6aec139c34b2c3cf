import { type Clock, sleep } from '../clock';
import type { SpiFrame, SpiPort } from './ports';
import { type Access, type Dialect, type RegisterBus, write } from './register-bus';

/** A pause inside a call holds the bus and one of Node's four I/O threads. Longer ones use a timer. */
const MAX_PAUSE_IN_CALL_MICROS = 3000;

export class SpiRegisters implements RegisterBus {
  readonly kind = 'spi';
  readonly batches = true;

  constructor(
    private readonly port: SpiPort,
    private readonly dialect: Dialect,
    private readonly clock: Clock,
  ) {}

  async run(accesses: readonly Access[]): Promise<Buffer> {
    const values: Buffer[] = [];
    let batch: Access[] = [];
    for (const access of accesses) {
      if ('pauseMicros' in access && access.pauseMicros > MAX_PAUSE_IN_CALL_MICROS) {
        values.push(...(await this.call(batch)));
        batch = [];
        await sleep(this.clock, access.pauseMicros / 1000);
      } else {
        batch.push(access);
      }
    }
    values.push(...(await this.call(batch)));
    return Buffer.concat(values);
  }

  prepare(accesses: readonly Access[], values: Buffer): () => Promise<boolean> {
    const frames = accesses.map((access) => this.frameOf(access));
    const transfer = this.port.prepare?.(frames) ?? (() => this.port.transfer(frames));
    const places = accesses.flatMap((access, frame) =>
      Array.from({ length: 'read' in access ? access.count : 0 }, (_, at) => ({ frame, at })),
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

  private async call(batch: readonly Access[]): Promise<Buffer[]> {
    if (!batch.length) return [];
    const received = await this.port.transfer(batch.map((access) => this.frameOf(access)));
    // Each value arrives one byte after its address.
    return received
      .filter((_, index) => 'read' in (batch[index] ?? {}))
      .map((miso) => miso.subarray(1));
  }

  // One register a frame: clones are not known to follow a change of address within one.
  private frameOf(access: Access): SpiFrame {
    if ('read' in access) return { send: this.readFrame(access.read, access.count) };
    if ('pauseMicros' in access) {
      // A frame of its own, since a command might not start until its chip select has risen.
      return {
        send: this.readFrame(this.dialect.harmlessRegister, 1),
        delayMicros: access.pauseMicros,
      };
    }
    const send = Buffer.allocUnsafe(1 + access.bytes.length);
    send[0] = this.dialect.spiWriteAddress(access.write);
    send.set(access.bytes, 1);
    return { send };
  }

  private readFrame(register: number, count: number): Buffer {
    const send = Buffer.allocUnsafe(count + 1).fill(this.dialect.spiReadAddress(register, false));
    send[0] = this.dialect.spiReadAddress(register, true);
    send[count] = 0;
    return send;
  }
}
