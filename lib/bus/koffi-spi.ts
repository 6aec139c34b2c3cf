// Linux's spidev without the compiled addon. The numbers are those of linux/spi/spidev.h.
import { bindIoctl, type Koffi, openDevice } from './koffi';
import type { SpiDevice, SpiFrame } from './ports';

const WRITE_MODE = 0x40016b01;
const WRITE_BITS_PER_WORD = 0x40016b03;
const WRITE_MAX_SPEED = 0x40046b04;
/** `struct spi_ioc_transfer`. Its addresses take 8 bytes on a 32-bit machine too. */
const TRANSFER = { send: 0, receive: 8, length: 16, speed: 20, delay: 24, csChange: 27, size: 32 };

const messageRequest = (transfers: number): number =>
  0x40006b00 + ((transfers * TRANSFER.size) << 16);

export async function openKoffiSpi(
  koffi: Koffi,
  path: string,
  speedHz: number,
): Promise<SpiDevice> {
  const ioctl = bindIoctl(koffi);
  const { fd, close } = await openDevice(path, async (opened) => {
    await ioctl(opened, WRITE_MODE, Buffer.of(0));
    await ioctl(opened, WRITE_BITS_PER_WORD, Buffer.of(8));
    await ioctl(opened, WRITE_MAX_SPEED, Buffer.from(Uint32Array.of(speedHz).buffer));
  });
  return {
    prepare(frames) {
      const { message, received, length } = layOut(koffi, frames, speedHz);
      return async () => {
        const moved = await ioctl(fd, messageRequest(frames.length), message);
        if (moved !== length) throw new Error(`${moved} of ${length} bytes were moved`);
        return received;
      };
    },
    close,
  };
}

/** The transfers, then their bytes, in one buffer: all that Linux is pointed to lives as long as it. */
function layOut(
  koffi: Koffi,
  frames: readonly SpiFrame[],
  speedHz: number,
): { message: Buffer; received: Buffer[]; length: number } {
  const length = frames.reduce((sum, { send }) => sum + send.length, 0);
  let free = frames.length * TRANSFER.size;
  const message = Buffer.allocUnsafe(free + 2 * length).fill(0);
  const address = koffi.address(message);
  const received = frames.map(({ send, delayMicros = 0 }, index) => {
    const [at, sendAt, receiveAt] = [index * TRANSFER.size, free, free + send.length];
    free += 2 * send.length;
    send.copy(message, sendAt);
    message.writeBigUInt64LE(address + BigInt(sendAt), at + TRANSFER.send);
    message.writeBigUInt64LE(address + BigInt(receiveAt), at + TRANSFER.receive);
    message.writeUInt32LE(send.length, at + TRANSFER.length);
    message.writeUInt32LE(speedHz, at + TRANSFER.speed);
    message.writeUInt16LE(delayMicros, at + TRANSFER.delay);
    // On the last transfer the flag means the opposite: keep the chip selected.
    message.writeUInt8(index < frames.length - 1 ? 1 : 0, at + TRANSFER.csChange);
    return message.subarray(receiveAt, free);
  });
  return { message, received, length };
}
