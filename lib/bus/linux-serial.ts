import type { SerialPort as Stream } from 'serialport';
import { systemClock } from '../clock';
import type { NfcError } from '../errors';
import { busFailure, openFailure } from './device-errors';
import { serialportFailure } from './load-failures';
import type { SerialPort } from './ports';

/** A device that talks unasked must not fill the memory. */
const MAX_UNREAD_BYTES = 4096;

export async function openLinuxSerial(path: string, baudRate: number): Promise<SerialPort> {
  const { default: addon } = await import('serialport').catch((error: unknown) => {
    throw serialportFailure(error);
  });
  const stream = new addon.SerialPort({ path, baudRate, autoOpen: false });
  await new Promise<void>((resolve, reject) => {
    stream.open((error) => (error ? reject(openFailure('uart', path, error)) : resolve()));
  });
  const port = new LinuxSerial(stream, path);
  // FTDI adapters otherwise hold each answer for 16 ms. Ports without the setting refuse it.
  await new Promise((resolve) => stream.set({ lowLatency: true } as object, resolve));
  return port;
}

class LinuxSerial implements SerialPort {
  readonly kind = 'uart';
  private unread = Buffer.alloc(0);
  private failure?: NfcError;
  private onChange?: () => void;

  constructor(
    private readonly stream: Stream,
    private readonly path: string,
  ) {
    stream.on('data', (bytes: Buffer) => {
      this.unread = Buffer.concat([this.unread, bytes]).subarray(-MAX_UNREAD_BYTES);
      this.onChange?.();
    });
    stream.on('error', (error) =>
      this.fail(`${path} failed (${error.message}). Check the adapter.`),
    );
    stream.on('close', () => this.fail(`${path} has gone. Check that the adapter is plugged in.`));
  }

  write(bytes: Buffer): Promise<void> {
    if (this.failure) return Promise.reject(this.failure);
    // Not awaited: a stream that has lost its port never calls back. The next read reports it.
    this.stream.write(bytes);
    return Promise.resolve();
  }

  async read(count: number, timeoutMs: number): Promise<Buffer> {
    await new Promise<void>((resolve) => {
      // After a stall of the event loop, timers run before input that came in time: look once more.
      let cancel = systemClock.after(timeoutMs, () => (cancel = systemClock.after(5, resolve)));
      this.onChange = () => {
        if (this.unread.length < count && !this.failure) return;
        cancel();
        resolve();
      };
      this.onChange();
    });
    this.onChange = undefined;
    if (this.failure) throw this.failure;
    const bytes = this.unread.subarray(0, count);
    this.unread = this.unread.subarray(count);
    return bytes;
  }

  discardInput(): void {
    this.unread = Buffer.alloc(0);
  }

  setBaudRate(baudRate: number): Promise<void> {
    return new Promise((resolve, reject) => {
      this.stream.update({ baudRate }, (error) => {
        if (error)
          reject(busFailure(`${this.path} cannot run at ${baudRate} baud (${error.message}).`));
        else resolve();
      });
    });
  }

  async close(): Promise<void> {
    this.fail(`${this.path} is closed.`);
    if (this.stream.isOpen) await new Promise((resolve) => this.stream.close(resolve));
  }

  private fail(message: string): void {
    this.failure ??= busFailure(message);
    this.onChange?.();
  }
}
