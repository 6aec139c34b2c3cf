// Linux's spidev through the compiled addon.
import type * as spiDevice from 'spi-device';
import type { SpiDevice } from './ports';

export async function openAddonSpi(
  addon: Pick<typeof spiDevice, 'open'>,
  bus: number,
  chipSelect: number,
  speedHz: number,
): Promise<SpiDevice> {
  const device = await new Promise<spiDevice.Device>((resolve, reject) => {
    const options = { mode: 0, maxSpeedHz: speedHz };
    const opening: spiDevice.Device = addon.open(bus, chipSelect, options, (error) =>
      error ? reject(error) : resolve(opening),
    );
  });
  return {
    prepare(frames) {
      const message = frames.map((frame, index) => ({
        byteLength: frame.send.length,
        sendBuffer: frame.send,
        receiveBuffer: Buffer.allocUnsafe(frame.send.length).fill(0),
        speedHz,
        microSecondDelay: frame.delayMicros ?? 0,
        // On the last transfer the flag means the opposite: keep the chip selected.
        chipSelectChange: index < frames.length - 1,
      }));
      const received = message.map((transfer) => transfer.receiveBuffer);
      return () =>
        new Promise((resolve, reject) => {
          device.transfer(message, (error) => (error ? reject(error) : resolve(received)));
        });
    },
    close: () => new Promise((resolve) => device.close(() => resolve())),
  };
}
