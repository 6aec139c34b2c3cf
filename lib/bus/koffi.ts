import { loadAddon } from './device-errors';

export type Koffi = typeof import('koffi', { with: { 'resolution-mode': 'import' } });

/** Calls the system's libraries with no compiler. Throws READER_OFFLINE, with the cure, if it cannot. */
export function loadKoffi(): Promise<Koffi> {
  return loadAddon('koffi', () => import('koffi'));
}
