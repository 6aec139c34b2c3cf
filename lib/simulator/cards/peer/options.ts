import { invalidInput } from '../../../errors';
import { defaultsOf } from '../../choices';

/** What kind of device a peer is, and its reading of each open fact. The first choice is the default. */
export const PEER_CHOICES = {
  technologies: ['A', 'F', 'both'],
  /** With both: it is deaf on the technology of its last dialogue, once that has ended. */
  changesSides: [false, true],
  /** SAK 60: it is a Type 4 tag as well, with the same message. */
  hasIsoDep: [false, true],
  /** WT. Android phones send 14. */
  waitingCode: [8, 14],
  mostPayload: [254, 64, 128, 192],
  afterEnd: ['same-id', 'new-id'],
  /** How long it is deaf after a dialogue. */
  restartMs: [0, 400],
  afterDeselect: ['asleep', 'idle'],
  /** What a sound frame of another protocol does to its dialogue. */
  foreignFrame: ['ignored', 'ends-dialogue'],
  changesRate: [true, false],
  /** Asked for before each answer. */
  extensions: [0, 2],
  endless: ['no', 'waiting', 'chaining', 'symm'],

  hasLlcp: [true, false],
  miu: [128, 248, 2175],
  window: [1, 4],
  aggregates: [false, true],
  /** Whether RR comes before a response, or the response's I PDU acknowledges. */
  acknowledges: ['with-data', 'at-once', 'busy-first'],
  answersLinkEnd: [false, true],
  server: ['default', 'answers-get', 'rejects', 'none'],
  /** How its client finds our server. */
  connects: ['by-name', 'by-address', 'by-look-up', 'never'],
} as const;

export type PeerOptions = {
  readonly [Name in keyof typeof PEER_CHOICES]: (typeof PEER_CHOICES)[Name][number];
};

const CHOICES = new Map<string, readonly unknown[]>(Object.entries(PEER_CHOICES));

export function choosePeerOptions(chosen: Partial<PeerOptions> = {}): PeerOptions {
  for (const [name, value] of Object.entries(chosen)) {
    const choices = CHOICES.get(name);
    if (!choices) throw invalidInput(`A peer's settings are ${[...CHOICES.keys()].join(', ')}.`);
    if (!choices.includes(value)) {
      throw invalidInput(`The peer's setting ${name} must be ${choices.join(' or ')}.`);
    }
  }
  return { ...defaultsOf(PEER_CHOICES), ...chosen } as PeerOptions;
}
