import { busFailure } from '../../bus/device-errors';
import type { PcscFailure } from '../../bus/pcsc/service';
import type { NfcError } from '../../errors';
import { isObject } from '../../formats/loose-values';

export const RESULT = {
  unknownReader: 0x80100009,
  sharingViolation: 0x8010000b,
  noCard: 0x8010000c,
  /** What pcscd says of a handle whose reader has gone. */
  invalidValue: 0x80100011,
  serviceEnded: 0x80100013,
  readerGone: 0x80100017,
  noService: 0x8010001d,
  serviceStopped: 0x8010001e,
  noReaders: 0x8010002e,
  cardReset: 0x80100068,
  cardRemoved: 0x80100069,
  refused: 0x8010006a,
} as const;

export const isPcscFailure = (error: unknown): error is PcscFailure =>
  isObject(error) && typeof error.result === 'number';

const hasPcscd = (): boolean => !['win32', 'darwin'].includes(process.platform);

function noService(): NfcError {
  return busFailure(
    hasPcscd()
      ? 'The service pcscd is not running. Install it ("sudo apt install pcscd") and start it ("sudo systemctl enable --now pcscd.socket"). In Docker, run pcscd on the host, in the version of the image\'s libpcsclite, and mount the folder /run/pcscd.'
      : 'The smart card service is not running. Plug the reader in, which starts it.',
  );
}

function refusedByPolkit(): NfcError {
  return busFailure(
    'polkit refuses access to the USB reader. Allow org.debian.pcsc-lite.access_pcsc and access_card for the user that runs Node-RED, with the rule in the package\'s docs/usb-readers.md. A pcscd inside Docker needs "--disable-polkit".',
  );
}

export function noReader(): NfcError {
  const traps = hasPcscd()
    ? ' If "lsusb" shows an ACR122U, a kernel module has taken it: blacklist pn533_usb, pn533 and nfc, and reboot. Also stop libnfc and nfcpy programs. In Docker, run pcscd on the host and mount the folder /run/pcscd.'
    : " Some readers need their maker's driver.";
  return busFailure(`No USB reader is found. Plug it in.${traps}`);
}

export const unplugged = (): NfcError =>
  busFailure('The USB reader is unplugged. Plug it in again, and check its cable.');

export const notAnswering = (): NfcError =>
  busFailure(
    'The USB reader does not answer. Another program may be holding the card, such as GnuPG or a browser: close it. Or else plug the reader in again.',
  );

const OUTAGES: Partial<Record<number, () => NfcError>> = {
  [RESULT.noService]: noService,
  [RESULT.serviceStopped]: noService,
  [RESULT.serviceEnded]: noService,
  [RESULT.refused]: refusedByPolkit,
  [RESULT.noReaders]: noReader,
  [RESULT.unknownReader]: unplugged,
  [RESULT.readerGone]: unplugged,
  [RESULT.invalidValue]: unplugged,
};

/** Undefined for a result that may concern only the card. */
export const outageOf = ({ result }: PcscFailure): NfcError | undefined => OUTAGES[result]?.();

export function unexpected(result: number): NfcError {
  const code = result.toString(16).toUpperCase().padStart(8, '0');
  return busFailure(`The smart card service failed (result ${code}). Plug the reader in again.`);
}
