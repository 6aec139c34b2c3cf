import { type ErrorCause, NfcError, status } from '../../errors';
import { byteToHex } from '../../formats/hex';
import { MAKER } from '../../formats/vicinity-products';
import type { Air } from '../air';
import { isUnheard, noAnswer, type Unheard, untilAnswered } from '../repeat';
import { type Expectation, FLAG, LONE_EOF, type Reply, reversed, transceive } from './frames';

export const COMMAND = {
  stayQuiet: 0x02,
  read: 0x20,
  write: 0x21,
  lock: 0x22,
  readMany: 0x23,
  select: 0x25,
  resetToReady: 0x26,
  writeAfi: 0x27,
  lockAfi: 0x28,
  writeDsfid: 0x29,
  lockDsfid: 0x2a,
  systemInformation: 0x2b,
  lockStatus: 0x2c,
  extendedInformation: 0x3b,
} as const;

export const TAG_ERROR = { option: 0x03, lockedAlready: 0x11 } as const;

const REASONS: Partial<Record<number, string>> = {
  0x01: 'it lacks the command',
  0x10: 'there is no such block',
  0x11: 'it is locked already',
  0x12: 'it is locked',
  0x13: 'programming failed',
  0x14: 'locking failed',
};

const PROGRAMMING = { bytes: 0, delayMicros: 4300, timeoutMicros: 20_100 };
/** With the option flag, the EOF that fetches the answer is due after 10 to 20 ms. */
const BEFORE_EOF = { timeoutMicros: 15_000 };
const DAMAGED: ErrorCause = status('iso15693', 'integrity');

export interface Request {
  readonly command: number;
  readonly parameters?: readonly number[];
  readonly option?: boolean;
  /** Sets the protocol extension flag. */
  readonly extension?: boolean;
  /** The length of a sound answer after its flags, where that is known. */
  readonly answerBytes?: number;
}

export function refusal(what: string, code: number): NfcError {
  const reason = REASONS[code] ?? 'it may be locked, or protected by a password';
  return new NfcError(
    'ACCESS_DENIED',
    `The tag refused ${what}: ${reason} (error ${byteToHex(code)}).`,
    status('iso15693', 'tagError'),
  );
}

/** Requests to one ISO 15693 tag. They carry its UID, so they reach it in any state, and no other. */
export class VicinityLink {
  /** Some tags take writes only with the option flag, and some only without. */
  writesWithOption: boolean;

  constructor(
    readonly air: Air,
    /** E0 first. */
    readonly uid: Buffer,
  ) {
    this.writesWithOption = uid[1] === MAKER.texasInstruments;
  }

  /** Sends the request once. */
  async send(request: Request, expectation?: Expectation): Promise<Reply | Unheard> {
    const { command, parameters = [], option, extension, answerBytes } = request;
    const flags =
      FLAG.highRate |
      FLAG.addressed |
      (option ? FLAG.option : 0) |
      (extension ? FLAG.extension : 0);
    const fields = [[...reversed(this.uid)], parameters];
    if (command === COMMAND.extendedInformation) fields.reverse();
    const frame = Buffer.of(flags, command, ...fields.flat());
    const reply = await transceive(this.air, frame, expectation ?? { bytes: answerBytes ?? 4 });
    const isOdd = Buffer.isBuffer(reply) && reply.length !== (answerBytes ?? reply.length);
    return isOdd ? 'noise' : reply;
  }

  /** For a request that is safe to repeat. */
  async ask(request: Request): Promise<Reply> {
    const reply = await untilAnswered(() => this.send(request));
    if (isUnheard(reply)) throw this.noAnswer(reply);
    return reply;
  }

  /** For an optional command. Undefined if the tag refuses it, or answers only other commands. */
  async askIfAble(request: Request): Promise<Buffer | undefined> {
    const reply = await untilAnswered(() => this.send(request));
    if (reply === 'noise') throw this.noAnswer(reply);
    if (reply === 'silence') await this.requirePresent();
    return Buffer.isBuffer(reply) ? reply : undefined;
  }

  /** Sends a write or a lock, which the tag carries out once at most. */
  async program(request: Request): Promise<Reply | Unheard> {
    const reply = await this.programAsKnown(request);
    if (isUnheard(reply) || Buffer.isBuffer(reply) || reply.error !== TAG_ERROR.option)
      return reply;
    this.writesWithOption = !this.writesWithOption;
    return this.programAsKnown(request);
  }

  /** Any answer will do, a refusal too. */
  ping(): Promise<Reply | Unheard> {
    return this.send(this.harmless);
  }

  async requirePresent(): Promise<void> {
    await this.ask(this.harmless);
  }

  /** Keeps the tag out of inventories while it has power. It never answers this. */
  async stayQuiet(): Promise<void> {
    await this.send({ command: COMMAND.stayQuiet }, {});
  }

  /** Makes it the one tag that answers requests with the select flag. */
  select(): Promise<Reply | Unheard> {
    return this.send({ command: COMMAND.select, answerBytes: 0 });
  }

  resetToReady(): Promise<Reply | Unheard> {
    return this.send({ command: COMMAND.resetToReady, answerBytes: 0 });
  }

  noAnswer(heard: Unheard): NfcError {
    return noAnswer(this.uid, heard, DAMAGED);
  }

  /** Every tag has to know a read, but ST's larger ones may ignore its plain form. */
  private get harmless(): Request {
    if (this.uid[1] === MAKER.st) return { command: COMMAND.systemInformation };
    return { command: COMMAND.read, parameters: [0] };
  }

  private async programAsKnown(change: Request): Promise<Reply | Unheard> {
    const request = { ...change, option: this.writesWithOption, answerBytes: 0 };
    if (!request.option) return this.send(request, PROGRAMMING);
    const early = await this.send(request, BEFORE_EOF);
    return isUnheard(early) ? transceive(this.air, LONE_EOF, { bytes: 0 }) : early;
  }
}
