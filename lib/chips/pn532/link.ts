import type { Clock } from '../../clock';
import { NfcError } from '../../errors';
import { byteToHex } from '../../formats/hex';
import { chipFailure, hungCommand } from '../failures';
import { ACK, COMMAND, commandFrame, NACK, responseLength } from './frames';
import type { Wire } from './wire';

export interface Outlook {
  /** The bytes after the response's command code. Room for a few too many costs little. */
  readonly dataBytes?: number;
  /** The most that there can be, if that is more. */
  readonly mostDataBytes?: number;
  /** How long the command will most likely work, and how long it can. */
  readonly expectedMicros?: number;
  readonly longestMicros?: number;
  /** For a command with no time-out of its own: the data that stands in for a response. */
  readonly ifAborted?: readonly number[];
  /** For a command that must not run twice: the data that stands in for a response that never came. */
  readonly ifLost?: readonly number[];
}

/** Why there is no response: no sign of life, nothing after the ACK, or nothing readable. */
type Lapse = 'unheard' | 'unfinished' | 'garbled';

const FROM_CHIP = 0xd5;
const SYNTAX_ERROR = 0x7f;
const ECHO_TEST = 0x00;
/** The chip takes 15 ms at most. Behind a slow USB adapter the wait grows by itself. */
const ACK_MS = { least: 15, most: 500, fading: 0.99 };
const FIRMWARE_MS = { usual: 0.7, longest: 150 };
const REFETCH_MS = 60;
const ATTEMPTS = 6;
/** Each wait for an echo, as a multiple of the wait for an ACK. */
const ECHO_WAITS = [1, 1, 1, 2, 4];
/** Ends the reading of a line that never stops talking. */
const FRAMES_PER_COMMAND = 12;

const answers = (body: Buffer, code: number): boolean =>
  body[0] === SYNTAX_ERROR || (body[0] === FROM_CHIP && body[1] === code + 1);

function failureOf(lapse: Lapse): NfcError {
  if (lapse === 'unfinished') return hungCommand();
  if (lapse === 'garbled') {
    const text = "The PN532's answers are garbled. Shorten the wires or lower the speed.";
    return chipFailure(text, 'integrity');
  }
  return chipFailure(
    "The PN532 does not answer. Check the wiring and the supply, and that the board's switches select this bus. It reads them only at power-up.",
    'timeout',
  );
}

function dataOf(body: Buffer, code: number): Buffer {
  if (body[0] === FROM_CHIP) return body.subarray(2);
  throw chipFailure(
    `The PN532 refused command ${byteToHex(code)}, as it does after a dip in its supply. If this recurs, check the supply.`,
    'protocol',
  );
}

/**
 * The dialogue of command, ACK and response. Real chips miss a command now and then, so one that
 * gets no response is sent again. Silence does not prove that it has not run, though: the wire from
 * the chip may have been loose. A command with `ifLost` is therefore sent only once.
 */
export class Link {
  /** Runs after each lapse, before anything is sent again. It throws if the chip has been reset. */
  checkChip?: () => Promise<void>;
  private isChecking = false;
  private failure?: NfcError;
  private ackMs = ACK_MS.least;
  private echoes = 0;

  constructor(
    private readonly wire: Wire,
    private readonly clock: Clock,
  ) {}

  /** One try at a chip in any state. It may fall asleep again, so nothing follows the wake-up but the command. */
  async greet(code: number, data: Iterable<number>, outlook: Outlook = {}): Promise<Buffer> {
    await this.wire.abort();
    await this.wire.wake();
    const result = await this.converse(code, data, outlook, this.ackMs + this.wire.slowestMs);
    if (typeof result === 'string') throw failureOf(result);
    return dataOf(result, code);
  }

  /** Gives the response's data. After one failure nothing more is sent. */
  async command(code: number, data: Iterable<number> = [], outlook: Outlook = {}): Promise<Buffer> {
    if (this.failure) throw this.failure;
    try {
      return await this.persist(code, [...data], outlook);
    } catch (error) {
      if (error instanceof NfcError) this.failure = error;
      throw error;
    }
  }

  private async persist(code: number, data: number[], outlook: Outlook): Promise<Buffer> {
    const { ifAborted, ifLost } = outlook;
    for (let attempt = 1; ; attempt++) {
      // Giving up early would abort a command that is only late, and this one has no second try.
      const ackMs = this.ackMs + (ifLost ? this.wire.slowestMs / 4 : 0);
      const result = await this.converse(code, data, outlook, ackMs);
      if (typeof result !== 'string') return dataOf(result, code);
      if (result === 'unfinished' && ifAborted) {
        await this.wire.abort();
        await this.catchUp();
        return Buffer.from(ifAborted);
      }
      const late = (await this.catchUp()).find((body) => answers(body, code));
      if (late && result === 'unheard') this.ackMs = Math.min(2 * this.ackMs, ACK_MS.most);
      await this.check();
      if (late) return dataOf(late, code);
      if (ifLost) return Buffer.from(ifLost);
      if (attempt === ATTEMPTS) throw failureOf(result);
    }
  }

  private async converse(
    code: number,
    data: Iterable<number>,
    outlook: Outlook,
    ackMs: number,
  ): Promise<Buffer | Lapse> {
    const { wire, clock } = this;
    await wire.send(commandFrame(code, data), !outlook.ifLost);
    const sentAt = clock.now();
    for (let frames = 0; frames < FRAMES_PER_COMMAND; frames++) {
      const first = await wire.receive({ length: ACK.length, afterMs: 0, limitMs: ackMs });
      if (!first) return 'unheard';
      if (first.kind === 'frame') {
        // Its ACK was lost, or another program has left it.
        if (answers(first.body, code)) return first.body;
        continue;
      }
      const usualMs = Math.max(2 * (clock.now() - sentAt), this.ackMs * ACK_MS.fading);
      this.ackMs = Math.min(Math.max(usualMs, ACK_MS.least), ACK_MS.most);
      return this.response(code, outlook, first.kind === 'ack');
    }
    return 'garbled';
  }

  private async response(
    code: number,
    outlook: Outlook,
    isAcknowledged: boolean,
  ): Promise<Buffer | Lapse> {
    const { wire } = this;
    const { dataBytes = 0, mostDataBytes = 0, expectedMicros = 0, longestMicros = 0 } = outlook;
    let length = responseLength(wire.refetches ? dataBytes : Math.max(dataBytes, mostDataBytes));
    let afterMs = expectedMicros / 1000 + FIRMWARE_MS.usual;
    let limitMs = longestMicros / 1000 + FIRMWARE_MS.longest + this.ackMs;
    let [hasRefetched, mayComeTwice] = [false, false];
    for (let frames = 0; frames < FRAMES_PER_COMMAND; frames++) {
      const parsed = await wire.receive({ length, afterMs, limitMs });
      if (!parsed) return isAcknowledged && !hasRefetched ? 'unfinished' : 'garbled';
      if (parsed.kind === 'ack') isAcknowledged = true;
      else if (parsed.kind === 'frame') {
        if (!answers(parsed.body, code)) continue;
        if (mayComeTwice) await this.catchUp();
        return parsed.body;
      } else {
        // A chip that has missed the command would repeat the response to the one before.
        if (!wire.refetches || !isAcknowledged) return 'garbled';
        if (parsed.kind === 'incomplete') length += parsed.missing + 1;
        else mayComeTwice = true;
        await wire.send(NACK, true);
        [hasRefetched, afterMs, limitMs] = [true, 0, Math.max(limitMs / 2, REFETCH_MS)];
      }
    }
    return 'garbled';
  }

  /**
   * Has the chip echo a number, and gives the responses that came before it. Frames keep their
   * order, so no late one can be taken for the response to a later command after that.
   */
  private async catchUp(): Promise<Buffer[]> {
    const { wire } = this;
    const late: Buffer[] = [];
    let lapse: Lapse = 'unheard';
    for (const [index, multiple] of ECHO_WAITS.entries()) {
      const number = Buffer.of(ECHO_TEST, ++this.echoes);
      const limitMs =
        multiple * this.ackMs + (index === ECHO_WAITS.length - 1 ? wire.slowestMs : 0);
      await wire.send(commandFrame(COMMAND.diagnose, number), true);
      for (let frames = 0; frames < FRAMES_PER_COMMAND; frames++) {
        const length = frames ? responseLength(number.length) : ACK.length;
        const parsed = await wire.receive({ length, afterMs: 0, limitMs });
        if (!parsed) break;
        lapse = parsed.kind === 'ack' ? 'unfinished' : 'garbled';
        if (parsed.kind !== 'frame') continue;
        const { body } = parsed;
        if (answers(body, COMMAND.diagnose) && body.subarray(2).equals(number)) return late;
        late.push(body);
      }
    }
    throw failureOf(lapse);
  }

  private async check(): Promise<void> {
    if (this.isChecking) return;
    this.isChecking = true;
    try {
      await this.checkChip?.();
    } finally {
      this.isChecking = false;
    }
  }
}
