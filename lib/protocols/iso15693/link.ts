import { type ErrorCause, type NfcError, status } from '../../errors';
import { MAKER } from '../../formats/vicinity-products';
import { isUnheard, noAnswer, type Unheard, untilAnswered } from '../../links/repeat';
import {
  type Addressing,
  type Reply,
  type Request,
  type SystemInformation,
  TAG_ERROR,
  type VicinityLink,
} from '../../links/vicinity';
import type { Air } from '../air';
import { COMMAND, type Command, commandOf, INFORMATION_COMMANDS } from './commands';
import { type Expectation, FLAG, LONE_EOF, reversed, transceive } from './frames';
import { parseSystemInformation } from './system-information';

const PROGRAMMING = { bytes: 0, delayMicros: 4300, timeoutMicros: 20_100 };
/** With the option flag, the EOF that fetches the answer is due after 10 to 20 ms. */
const BEFORE_EOF = { timeoutMicros: 15_000 };
/** The flags and the CRC. */
const ANSWER_OVERHEAD = 3;
const DAMAGED: ErrorCause = status('iso15693', 'integrity');

/** Requests to one ISO 15693 tag. They carry its UID, so they reach it in any state, and no other. */
export class Iso15693 implements VicinityLink {
  writesWithOption: boolean;

  constructor(
    private readonly air: Air,
    readonly uid: Buffer,
  ) {
    this.writesWithOption = uid[1] === MAKER.texasInstruments;
  }

  get mostBytes(): number {
    return this.air.chip.info.frameSize - ANSWER_OVERHEAD;
  }

  async information(addressing: Addressing = 'short'): Promise<SystemInformation> {
    const answer = await this.tryCommand(INFORMATION_COMMANDS[addressing]);
    return answer ? parseSystemInformation(answer, addressing !== 'short') : {};
  }

  ask(request: Request): Promise<Reply> {
    return this.insist(commandOf(request));
  }

  askIfAble(request: Request): Promise<Buffer | undefined> {
    return this.tryCommand(commandOf(request));
  }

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
    await this.insist(this.harmless);
  }

  /** Keeps the tag out of inventories while it has power. It never answers this. */
  async stayQuiet(): Promise<void> {
    await this.send({ code: COMMAND.stayQuiet }, {});
  }

  /** Makes it the one tag that answers requests with the select flag. */
  select(): Promise<Reply | Unheard> {
    return this.send({ code: COMMAND.select, answerBytes: 0 });
  }

  resetToReady(): Promise<Reply | Unheard> {
    return this.send({ code: COMMAND.resetToReady, answerBytes: 0 });
  }

  noAnswer(heard: Unheard): NfcError {
    return noAnswer(this.uid, heard, DAMAGED);
  }

  /** Every tag has to know a read, but ST's larger ones may ignore its plain form. */
  private get harmless(): Command {
    if (this.uid[1] === MAKER.st) return INFORMATION_COMMANDS.short;
    return commandOf({ command: 'read', block: 0 });
  }

  private async send(command: Command, expectation?: Expectation): Promise<Reply | Unheard> {
    const { code, parameters = [], option, extension, answerBytes } = command;
    const flags =
      FLAG.highRate |
      FLAG.addressed |
      (option ? FLAG.option : 0) |
      (extension ? FLAG.extension : 0);
    const fields = [[...reversed(this.uid)], parameters];
    if (code === COMMAND.extendedInformation) fields.reverse();
    const frame = Buffer.of(flags, code, ...fields.flat());
    const reply = await transceive(this.air, frame, expectation ?? { bytes: answerBytes ?? 4 });
    const isOdd = Buffer.isBuffer(reply) && reply.length !== (answerBytes ?? reply.length);
    return isOdd ? 'noise' : reply;
  }

  private async insist(command: Command): Promise<Reply> {
    const reply = await untilAnswered(() => this.send(command));
    if (isUnheard(reply)) throw this.noAnswer(reply);
    return reply;
  }

  private async tryCommand(command: Command): Promise<Buffer | undefined> {
    const reply = await untilAnswered(() => this.send(command));
    if (reply === 'noise') throw this.noAnswer(reply);
    if (reply === 'silence') await this.requirePresent();
    return Buffer.isBuffer(reply) ? reply : undefined;
  }

  private async programAsKnown(change: Request): Promise<Reply | Unheard> {
    const command = commandOf({ ...change, option: this.writesWithOption, answerBytes: 0 });
    if (!command.option) return this.send(command, PROGRAMMING);
    const early = await this.send(command, BEFORE_EOF);
    return isUnheard(early) ? transceive(this.air, LONE_EOF, { bytes: 0 }) : early;
  }
}
