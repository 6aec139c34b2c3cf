/** What the trace makes of a frame. */
export interface Reading {
  /** The layer and the command, in words. */
  readonly name: string;
  /** How many of the frame's bytes are known to be no key. */
  readonly shown: number;
  /** Neither the frame nor its answer can hold a key. */
  readonly isOpen: boolean;
}
