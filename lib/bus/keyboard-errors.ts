import { messageOf, type NfcError } from '../errors';
import { busFailure } from './device-errors';
import { listKeyboards } from './keyboard-devices';

const IN_DOCKER = `In Docker, use -v /dev/input:/dev/input --device-cgroup-rule='c 13:* r'`;

export const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? '';

async function candidates(): Promise<string> {
  const paths = await listKeyboards();
  return paths.length
    ? `These devices type, and may include your real keyboard: ${paths.join(', ')}.`
    : `No device that types was found. ${IN_DOCKER}.`;
}

export const notLinux = (): NfcError =>
  busFailure(
    "A keyboard reader works only on Linux. Elsewhere, let it type into a dashboard's text field, and send that text to nfc-known.",
  );

export const noDeviceChosen = async (): Promise<NfcError> =>
  busFailure(
    `No device is chosen. Plug the reader in, and choose it under Device. ${await candidates()}`,
  );

export const notAnInputDevice = async (path: string): Promise<NfcError> =>
  busFailure(
    `The device is no input device. Choose one under /dev/input in place of ${path}. ${await candidates()}`,
  );

export const unplugged = (path: string): NfcError =>
  busFailure(`The reader is unplugged. Plug it in again, and ${path} is opened by itself.`);

export const grabbedByAnother = (path: string): NfcError =>
  busFailure(
    `Another program has grabbed the reader. Stop it: "sudo fuser -v ${path}" lists those that have the device open, such as a second Node-RED.`,
  );

export async function cannotOpen(path: string, error: unknown): Promise<NfcError> {
  const code = codeOf(error);
  if (['ENOENT', 'ENODEV', 'ENXIO'].includes(code)) {
    return busFailure(
      `The reader is not plugged in. Plug it in, or choose another device than ${path}. ${await candidates()}`,
    );
  }
  if (['EACCES', 'EPERM'].includes(code)) {
    return busFailure(
      `Access to the reader is denied. To open ${path}, add the user that runs Node-RED to the group "input" ("sudo usermod -aG input $USER") and reboot. ${IN_DOCKER}, and --group-add with that group's number.`,
    );
  }
  return busFailure(`The reader cannot be opened (${messageOf(error)}). Check the path ${path}.`);
}
