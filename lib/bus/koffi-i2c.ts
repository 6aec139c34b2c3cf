// Linux's i2c-dev without the compiled addon.
import fs from 'node:fs';
import { promisify } from 'node:util';
import type { PromisifiedBus } from 'i2c-bus';
import { bindIoctl, type Koffi, type OpenDevice, openDevice } from './koffi';

/** I2C_SLAVE of linux/i2c-dev.h. */
const SET_ADDRESS = 0x0703;

const [read, write] = [promisify(fs.read), promisify(fs.write)];

/** For one address. Like the addon, it opens the device at the first transaction. */
export function koffiI2cBus(koffi: Koffi, path: string): PromisifiedBus {
  const ioctl = bindIoctl(koffi);
  let opening: Promise<OpenDevice> | undefined;
  const open = (address: number): Promise<OpenDevice> =>
    (opening ??= openDevice(path, (fd) => ioctl(fd, SET_ADDRESS, address)));
  return {
    i2cWrite: async (address, length, bytes) =>
      write((await open(address)).fd, bytes, 0, length, null),
    i2cRead: async (address, length, into) => read((await open(address)).fd, into, 0, length, null),
    close: async () => (await opening?.catch(() => undefined))?.close(),
  };
}
