import { isMainThread, Worker, workerData } from 'node:worker_threads';
import { systemClock } from '../../clock';
import type { Koffi } from '../koffi';
import type { Platform } from './platforms';

const PR_SET_PDEATHSIG = 1;
const SIGKILL = 9;
const LOOK_EVERY_MS = 1000;

/** Unlike `process.exit`, this works from any thread and waits for nothing. */
export function endProcess(): void {
  process.kill(process.pid, 'SIGKILL');
}

/** Ends this process with its parent, even while a call blocks the main thread. */
export function guardAgainstOrphaning(koffi: Koffi, platform: Platform, parentPid: number): void {
  if (platform.orphanGuard === 'thread') new Worker(__filename, { workerData: parentPid });
  if (platform.orphanGuard === 'prctl') {
    koffi.load(null).func('int prctl(int, ...)')(PR_SET_PDEATHSIG, 'ulong', SIGKILL);
    if (process.ppid !== parentPid) endProcess();
  }
}

function watchParent(): void {
  if (process.ppid !== workerData) endProcess();
  systemClock.after(LOOK_EVERY_MS, watchParent);
}

if (!isMainThread && require.main === module) watchParent();
