import { invalidInput, NfcError, unsupported } from '../../errors';
import { parseChoice, parseInteger } from '../../formats/numbers';
import { type ControlRequest, LIGHTS, SIGNAL_MS, SOUNDS } from '../../reader/control-request';
import { given } from '../../settings/bus';
import { READER_CLASS, readerCommand } from './commands';
import type { Dialect } from './dialects';
import type { Slot } from './slot';

/** Which lights blink, and that they begin lit. They then return to what they showed before. */
const BLINKING = { green: 0xa0, red: 0x50, orange: 0xf0, none: 0x00 };
const UNIT_MS = 100;
/** The second byte of the answer is the state of the lights. */
const DONE = 0x90;

export function signalCommand(request: ControlRequest): Buffer {
  const light = parseChoice(given(request.light) ?? 'green', 'The light', LIGHTS);
  const sound = parseChoice(given(request.sound) ?? 'beep', 'The sound', SOUNDS);
  const { value, min, max } = SIGNAL_MS;
  const duration = parseInteger(given(request.duration) ?? value, 'The duration (ms)', min, max);
  const count = parseInteger(given(request.count) ?? 1, 'The count', 1, max / min);
  const lit = Math.round(duration / UNIT_MS);
  const dark = count > 1 ? lit : 0;
  if (count * (lit + dark) * UNIT_MS > max) {
    throw invalidInput(
      `A signal may take ${max} ms with its pauses, since no card is seen meanwhile. Lower the count or the duration.`,
    );
  }
  return readerCommand([0, 0x40, BLINKING[light]], [lit, dark, count, sound === 'beep' ? 1 : 0]);
}

export const tapBeepCommand = (isOn: boolean): Buffer =>
  Buffer.of(READER_CLASS, 0, 0x52, isOn ? 0xff : 0, 0);

export function requireSignals({ hasSignals }: Dialect): void {
  if (!hasSignals)
    throw unsupported("This reader's light and buzzer are not known. An ACR122U's are.");
}

/** False if the reader did not take it. */
export async function sendSignal(slot: Slot, command: Buffer): Promise<boolean> {
  const answer = (await slot.sendToReader(command)) ?? (await slot.escape(command));
  return answer?.at(-2) === DONE;
}

export function needsCard(): NfcError {
  return new NfcError(
    'NO_CARD',
    "The reader takes a signal only while a card lies on it. For signals without one, switch on escape commands, as the package's docs/usb-readers.md shows.",
  );
}
