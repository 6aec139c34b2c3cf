import { constants, readSync } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { messageOf } from '../errors';
import { busFailure } from './device-errors';
import { isEventDevice } from './keyboard-devices';
import * as errors from './keyboard-errors';
import { type KeyEvent, KeyEventParser } from './keyboard-events';
import { loadIoctl } from './koffi';

export interface Keyboard {
  /** Why its taps are typed into the console as well. */
  readonly whyNotGrabbed?: string;
  /** All that has come since the last call. Never waits. Throws READER_OFFLINE if it is gone. */
  read(): KeyEvent[];
  /** Lets go of the grab too. */
  close(): Promise<void>;
}

const EVIOCGRAB = 0x40044590;
const EVIOCSMASK = 0x40104593;
const EVIOCSCLOCKID = 0x400445a0;
const CLOCK_MONOTONIC = 1;
const EV_MSC = 4;
/** All that a pipe holds, and far more than an input device does. */
const READ_BYTES = 65_536;

const words = (...values: number[]): Buffer => Buffer.from(Uint32Array.from(values).buffer);

/** Opens an input event device, or a FIFO that carries the events of one. */
export async function openLinuxKeyboard(path: string): Promise<Keyboard> {
  if (process.platform !== 'linux') throw errors.notLinux();
  if (!path) throw await errors.noDeviceChosen();
  const explain = async (error: unknown): Promise<never> => {
    throw await errors.cannotOpen(path, error);
  };
  // Looked at first, since opening alone can disturb another kind of device.
  const stats = await stat(path).catch(explain);
  if (!isEventDevice(stats) && !stats.isFIFO()) throw await errors.notAnInputDevice(path);
  // A read that waits would hold one of Node's I/O threads, and the process could not exit.
  const file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK).catch(explain);
  try {
    await takeOver(file.fd);
    return new LinuxKeyboard(file, path);
  } catch (error) {
    const code = errors.codeOf(error);
    if (code !== 'EBUSY' && code !== 'ENODEV')
      return new LinuxKeyboard(file, path, messageOf(error));
    await file.close().catch(() => undefined);
    throw code === 'EBUSY' ? errors.grabbedByAnother(path) : errors.unplugged(path);
  }
}

async function takeOver(fd: number): Promise<void> {
  const ioctl = await loadIoctl();
  await ioctl(fd, EVIOCGRAB, 1);
  // It works without these two, which an old kernel lacks.
  await Promise.allSettled([
    // A step of the computer's clock must not look like a pause.
    ioctl(fd, EVIOCSCLOCKID, words(CLOCK_MONOTONIC)),
    // Linux may keep only 64 events. Ten digits and Enter are 66 with their scan codes, and 44 without.
    ioctl(fd, EVIOCSMASK, words(EV_MSC, 0, 0, 0)),
  ]);
}

class LinuxKeyboard implements Keyboard {
  private readonly buffer = Buffer.alloc(READ_BYTES);
  private readonly parser = new KeyEventParser();
  /** A FIFO reads as ended before its writer has come, and after it has gone. */
  private hasHadWriter = false;

  constructor(
    private readonly file: FileHandle,
    private readonly path: string,
    readonly whyNotGrabbed?: string,
  ) {}

  read(): KeyEvent[] {
    const count = this.readBytes();
    if (count === 0 && this.hasHadWriter) throw errors.unplugged(this.path);
    if (count !== 0) this.hasHadWriter = true;
    return count ? this.parser.parse(this.buffer.subarray(0, count)) : [];
  }

  close(): Promise<void> {
    // Closing an unplugged device can fail, and frees it all the same.
    return this.file.close().catch(() => undefined);
  }

  /** Undefined if nothing has come. */
  private readBytes(): number | undefined {
    try {
      return readSync(this.file.fd, this.buffer);
    } catch (error) {
      const code = errors.codeOf(error);
      if (code === 'EAGAIN' || code === 'EINTR') return undefined;
      if (code === 'ENODEV') throw errors.unplugged(this.path);
      throw busFailure(`The reader cannot be read (${messageOf(error)}). Plug it in again.`);
    }
  }
}
