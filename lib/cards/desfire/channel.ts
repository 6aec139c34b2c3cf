import { hasCode, invalidInput, NfcError, status } from '../../errors';
import { outcomeUnknown } from '../settle';
import type { Handshake } from './authenticate';
import { concat } from './crypto';
import type { Frames, Purpose } from './frames';
import type { KeyType } from './keys';
import type { Message, Messaging } from './messaging';
import { malformed, notGenuine, Refusal, unprotected } from './status';

export interface Command extends Omit<Message, 'header'>, Purpose {
  readonly header?: Buffer;
  /** `staged` changes last only once they are committed. A command without effect only reads. */
  readonly effect?: 'staged' | 'lasting';
  /** The card forgets the login, and so has no key for the answer's MAC. */
  readonly endsLogin?: boolean;
}

const SELECT_APPLICATION = 0x5a;

/** Keeps in step with the card: its selected application, login and open transaction. */
export class Channel {
  application = 0;
  /** `perhaps` follows a write to a file of unknown type. */
  staged: 'nothing' | 'perhaps' | 'changes' = 'nothing';
  /** Counts selections and logins, after each of which what was learnt before is stale. */
  epoch = 0;
  /** Refuses to read a file in a way that a device in between could alter. */
  demandsProtection = false;
  private login?: {
    readonly keyNumber: number;
    readonly type: KeyType;
    readonly messaging: Messaging;
  };
  /** After a failure, nothing may go on unprotected, and no half of a transaction be committed. */
  private needs?: 'login' | 'selection';

  constructor(
    private readonly frames: Frames,
    private readonly random: (count: number) => Buffer,
  ) {}

  get keyNumber(): number | undefined {
    return this.login?.keyNumber;
  }

  get keyType(): KeyType | undefined {
    return this.login?.type;
  }

  startAt(application: number): void {
    this.application = application;
    this.login = this.needs = undefined;
    this.staged = 'nothing';
    this.epoch++;
  }

  async select(header: Buffer, what: string): Promise<void> {
    this.startAt(header.readUIntLE(0, 3));
    await this.run({ code: SELECT_APPLICATION, header, what, answerLength: 0 }).catch(
      (error: unknown) => {
        this.needs = 'selection';
        throw error;
      },
    );
  }

  async authenticate(handshake: Handshake): Promise<void> {
    if (this.needs === 'selection') this.requireInStep();
    // Whether a transaction outlasts a login may differ between cards.
    if (this.staged !== 'nothing')
      throw invalidInput('Commit, abort or select the application again before a new login.');
    this.login = undefined;
    this.needs = 'login';
    this.epoch++;
    try {
      const { keyNumber, type } = handshake;
      this.login = { keyNumber, type, messaging: await handshake.run(this.frames, this.random) };
      this.needs = undefined;
    } catch (error) {
      throw this.failure(error, { what: handshake.what });
    }
  }

  async run(command: Command): Promise<Buffer> {
    const { code, header = Buffer.alloc(0), data, mode, what, answerLength, effect } = command;
    this.requireInStep();
    const messaging = this.login?.messaging;
    if (mode && mode !== 'plain') this.requireLogin(what);
    if (mode === 'plain' && this.demandsProtection && !messaging?.guardsPlainAnswers) {
      throw unprotected(what);
    }
    const message = { ...command, header };
    try {
      const sent = messaging?.protect(message) ?? concat(header, data ?? Buffer.alloc(0));
      const answer = await this.frames.exchange(code, sent, command);
      const isBare = !messaging || (command.endsLogin && !answer.length);
      const result = isBare ? answer : messaging.verify(message, answer);
      if (!result) throw notGenuine(what);
      if (result.length !== (effect ? 0 : (answerLength ?? result.length))) throw malformed(what);
      if (command.endsLogin) this.login = undefined;
      if (effect === 'staged') this.staged = 'changes';
      return result;
    } catch (error) {
      throw this.failure(error, command);
    }
  }

  /** Leaves what is staged uncommitted for good: the next selection discards it. */
  abandonTransaction(): void {
    if (this.staged === 'nothing') return;
    this.staged = 'nothing';
    this.login = undefined;
    this.needs = 'selection';
  }

  requireLogin(what: string): { keyNumber: number; type: KeyType } {
    if (this.login) return { keyNumber: this.login.keyNumber, type: this.login.type };
    throw new NfcError('ACCESS_DENIED', `Log in with a key before ${what}.`);
  }

  requireInStep(): void {
    if (!this.needs) return;
    const remedy = this.needs === 'login' ? 'Log in' : 'Select the application';
    throw new NfcError(
      this.needs === 'login' ? 'AUTH_FAILED' : 'TRANSMISSION',
      `An earlier failure has ended the dialogue with the card. ${remedy} again.`,
      status('desfire', 'protocol'),
    );
  }

  private failure(error: unknown, { what, effect }: Pick<Command, 'what' | 'effect'>): unknown {
    const wasRefused = error instanceof Refusal;
    if (!wasRefused) this.needs = 'selection';
    else if (this.login) this.needs = 'login';
    this.login = undefined;
    this.abandonTransaction();
    if (wasRefused || !(error instanceof NfcError)) return error;
    if (effect === 'lasting') {
      if (hasCode(error, 'OUTCOME_UNKNOWN', 'CARD_GONE')) return outcomeUnknown(what, error);
      const doubt = `Whether ${what} took place is unknown: read the card before you repeat it.`;
      return new NfcError('OUTCOME_UNKNOWN', `${error.message} ${doubt}`, error.cause);
    }
    if (!hasCode(error, 'OUTCOME_UNKNOWN')) return error;
    return new NfcError(
      'TRANSMISSION',
      `Contact was lost during ${what}, which changed nothing. Hold the card still and try again.`,
      error.cause,
    );
  }
}
