import { messageOf, NfcError, status } from '../errors';

export function busFailure(message: string): NfcError {
  return new NfcError('READER_OFFLINE', message, status('bus', 'interface'));
}

const ADVICE = {
  spi: {
    group: 'spi',
    enable:
      'Enable SPI (on a Raspberry Pi: "sudo raspi-config", Interface Options, SPI) and reboot.',
  },
  uart: {
    group: 'dialout',
    enable:
      'Plug the adapter in, or enable the serial port (on a Raspberry Pi: "sudo raspi-config", Interface Options, Serial Port, without a login shell) and reboot.',
  },
  i2c: {
    group: 'i2c',
    enable:
      'Enable I2C (on a Raspberry Pi: "sudo raspi-config", Interface Options, I2C) and reboot.',
  },
};

/** Turns the system's reason into what the user should do. `serialport` gives only text, no code. */
export function openFailure(bus: keyof typeof ADVICE, device: string, error: unknown): NfcError {
  const reason = messageOf(error);
  const { group, enable } = ADVICE[bus];
  if (/ENOENT|No such file/i.test(reason)) {
    return busFailure(`${device} does not exist. ${enable} In Docker, pass it in with --device.`);
  }
  if (/EACCES|EPERM|Permission denied|not permitted/i.test(reason)) {
    return busFailure(
      `Access to ${device} is denied. Add the user that runs Node-RED to the group "${group}" ("sudo usermod -aG ${group} $USER") and reboot.`,
    );
  }
  if (/EBUSY|busy|Cannot lock/i.test(reason)) {
    return busFailure(`${device} is in use by another program. Stop that program.`);
  }
  return busFailure(
    `${device} cannot be opened as ${bus.toUpperCase()} (${reason}). Check the device path.`,
  );
}
