// The child process: it holds one context at a time, and answers its parent's requests in order.
import { hasCode, messageOf } from '../../errors';
import { type Koffi, loadKoffi } from '../koffi';
import { CallFailure, type Library, loadLibrary } from './library';
import { decodeMessage, encodeMessage, type Reply, type Request } from './messages';
import { NativeContext } from './native-context';
import { endProcess, guardAgainstOrphaning } from './orphan-guard';
import type { Platform } from './platforms';

const [, , parentPid, platformJson = ''] = process.argv;
const platform = JSON.parse(platformJson) as Platform;
let koffi: Koffi | undefined;
let library: Library | undefined;
let context: NativeContext | undefined;

async function perform({ name, values }: Request): Promise<unknown> {
  if (name === 'open') {
    if (!koffi) {
      koffi = await loadKoffi();
      guardAgainstOrphaning(koffi, platform, Number(parentPid));
    }
    // A library that is missing is looked for again each time.
    library ??= loadLibrary(koffi, platform);
    context = new NativeContext(library, platform);
    return undefined;
  }
  if (!context) throw new Error('no context is open');
  const called = context;
  if (name === 'release') context = undefined;
  return (called[name] as (...values: unknown[]) => unknown).apply(called, values);
}

async function answer(request: Request): Promise<Reply> {
  try {
    return { value: await perform(request) };
  } catch (error) {
    if (error instanceof CallFailure) return { call: error.call, result: error.result };
    if (hasCode(error, 'READER_OFFLINE')) return { offline: error.message };
    return { offline: `The smart card library cannot be called (${messageOf(error)}).` };
  }
}

// Ctrl-C and systemd signal the whole group, while Node-RED still lets a write finish.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGUSR2', 'SIGBREAK']) {
  process.on(signal, () => undefined);
}
process.on('disconnect', endProcess);

let answered: Promise<unknown> = Promise.resolve();
process.on('message', (text: string) => {
  const request = decodeMessage(text) as Request;
  answered = answered.then(async () => process.send?.(encodeMessage(await answer(request))));
});
