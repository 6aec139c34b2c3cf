import { invalidInput, NfcError } from '../errors';

export function requireDangerAllowed(allowDangerous: boolean | undefined, danger: string): void {
  if (allowDangerous === true) return;
  throw new NfcError(
    'PROTECTED',
    `${danger} Nothing was written. To go ahead, tick "Allow dangerous writes" in the node.`,
  );
}

/** New memory is all zeros or ones, or a mix of the two. */
export const holdsData = (memory: Buffer): boolean =>
  memory.some((byte) => byte !== 0x00 && byte !== 0xff);

/** The data may be somebody else's, so the advice is to take another tag. */
export function requireDataLossAllowed(allowDangerous: boolean | undefined): void {
  if (allowDangerous === true) return;
  throw new NfcError(
    'PROTECTED',
    'The tag holds data that is not NDEF, and that would be lost. Nothing was written. Use a blank tag. Only "Allow dangerous writes" in the node lets data be destroyed.',
  );
}

export function requireData(data: Buffer): void {
  if (!data.length) throw invalidInput('The payload is empty. To clear memory, write zeros.');
}

/** Padding would turn missing bytes into zero keys or settings. */
export function requireExactly(size: number, data: Buffer, target: string): void {
  if (data.length === size) return;
  throw invalidInput(
    `${target} takes exactly ${size} bytes, but the payload has ${data.length}. Nothing was written.`,
  );
}
