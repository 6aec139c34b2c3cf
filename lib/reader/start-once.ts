import { type Clock, sleep } from '../clock';
import { NfcError } from '../errors';
import { isUsbBus } from '../settings/bus';
import type { Reader, ReaderState } from './reader';

/** Starts a reader and waits for its first attempt. If that fails, stops it and throws the reason. */
export async function startOnce(reader: Reader): Promise<void> {
  const state = await new Promise<ReaderState>((resolve) => {
    const onState = (next: ReaderState): void => {
      if (next.status === 'connecting') return;
      reader.off('state', onState);
      resolve(next);
    };
    reader.on('state', onState).start();
  });
  if (state.status !== 'offline') return;
  await reader.stop();
  throw state.error;
}

/** Lets a reader that has just started poll for a while. A weak supply shows only with the field on. */
export async function requireSteadyField(reader: Reader, clock: Clock, ms: number): Promise<void> {
  await sleep(clock, ms);
  if (!reader.information.counters.outages) return;
  throw new NfcError(
    'READER_OFFLINE',
    isUsbBus(reader.configuration.bus)
      ? 'The reader was found, and then lost again. Check its cable, or use a hub with its own supply.'
      : 'The chip answers, but fails while its field is on, which draws the most current. Check the 3.3 V and ground wires and their solder joints, or use a stronger supply.',
  );
}
