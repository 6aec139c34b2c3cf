export const MODES = ['plain', 'maced', 'enciphered'] as const;
export type Mode = (typeof MODES)[number];

export interface Message {
  readonly code: number;
  /** Never enciphered. */
  readonly header: Buffer;
  /** What the mode protects. A command has data, or its answer has, never both. */
  readonly data?: Buffer;
  /** Left out for commands on the card's structure, which only an EV2 login gives a MAC. */
  readonly mode?: Mode;
  /** A new key, whose checksum follows the data. */
  readonly newKey?: Buffer;
  /** Of the answer's data, where that is known. */
  readonly answerLength?: number;
}

/** The protection that a login has agreed on. Each `protect` is followed by one `verify`. */
export interface Messaging {
  /** Even data in the mode `plain` comes back with a MAC. */
  readonly guardsPlainAnswers?: true;
  /** What follows the command's code. */
  protect(message: Message): Buffer;
  /** The answer's data, or undefined if its MAC, checksum or padding is wrong. */
  verify(message: Message, answer: Buffer): Buffer | undefined;
}
