import type { Gain } from '../../../chips/control';
import type { Secret } from '../../../keys/key-store';
import { FrameConfig } from './frame-config';

/** What flows have asked of the chip. It outlasts resets and outages. */
export class ControlState {
  fieldOn = true;
  loadedKey?: Secret;
  readonly config = new FrameConfig();

  constructor(public gain?: Gain) {}
}
