import type { Answer, ClassicLogin, Frame } from '../chips/frames';
import { type ErrorCause, type Fault, NfcError, status } from '../errors';
import { CRC_BYTES, crcA, stripCrcA } from '../formats/crc';
import { countUse } from '../keys/key-entry';
import { type Commit, commit } from '../links/commit';
import type { TypeALink } from './type-a-link';

type Timing = Pick<Frame, 'timeoutMicros' | 'expectedDelayMicros' | 'isRepeatable'>;

const QUICK: Timing = { timeoutMicros: 5000 };
const READING: Timing = { ...QUICK, isRepeatable: true };
const EEPROM_WRITE: Timing = { timeoutMicros: 10_000, expectedDelayMicros: 3700 };

/** READ and FAST_READ. */
const READS = [0x30, 0x3a];

/** Noise can also make a card refuse, by damaging the reader's proof of the key. */
const PROMPT_REFUSALS_IN_NOISE = 3;
const MOST_LOGINS = 8;

export const ACK = 0x0a;
const NAK_FAULTS: Partial<Record<number, Fault>> = { 0: 'nak0', 1: 'nak1', 4: 'nak4', 5: 'nak5' };

/**
 * MIFARE framing on the selected card: data with a CRC, or a 4-bit ACK or NAK.
 * A refusal is ACCESS_DENIED, anything else that fails is TRANSMISSION, and both end the selection.
 */
export class Mifare {
  constructor(private readonly link: TypeALink) {}

  /** Sends a command that is answered by `length` bytes. */
  async query(command: Buffer, length: number): Promise<Buffer> {
    const timing = READS.includes(command.readUInt8(0)) ? READING : QUICK;
    const answer = await this.send(command, length + CRC_BYTES, timing);
    const data = answer.kind === 'data' && !answer.lastBits ? stripCrcA(answer.data) : undefined;
    if (data?.length !== length) throw this.failure(answer);
    return data;
  }

  /** Several reads under a login, at once. Gives the answers that came, up to the first that did not. */
  async queryAll(commands: readonly Buffer[], length: number): Promise<Buffer[]> {
    const frame = { ...READING, crc: 'none', expectedBytes: length + CRC_BYTES } as const;
    const answers = await this.link.chip.readAll?.(
      commands.map((command) => ({ ...frame, data: Buffer.concat([command, crcA(command)]) })),
    );
    const checked: Buffer[] = [];
    for (const answer of answers ?? []) {
      const data = stripCrcA(answer);
      if (!data) break;
      checked.push(data);
    }
    if (answers && checked.length < commands.length) this.link.forget();
    return checked;
  }

  /** Sends a command that is answered by an ACK. */
  async command(command: Buffer, timing = QUICK): Promise<void> {
    const answer = await this.send(command, 1, timing);
    if (nibbleOf(answer) !== ACK) throw this.failure(answer);
  }

  /** Sends the frame that makes the card write. */
  store(frame: Buffer): Promise<Commit> {
    return commit(() => this.command(frame, EEPROM_WRITE));
  }

  /** Sends the operand of a value command, to which silence means yes. */
  async operand(operand: Buffer): Promise<void> {
    const answer = await this.send(operand, 0, QUICK);
    if (answer.kind !== 'silence' && nibbleOf(answer) !== ACK) throw this.failure(answer);
  }

  /** False if the card refuses the key: once on clean air, and several times where there is doubt. */
  async authenticate(login: ClassicLogin): Promise<boolean> {
    const { link } = this;
    const refusals = link.refusalsOf(login.uid);
    const seen = { prompt: 0, late: 0, disturbed: 0 };
    let selection = await link.select(login.uid);
    for (let attempt = 0; attempt < MOST_LOGINS; attempt++) {
      countUse(login.secret);
      const result = await link.chip.authenticate(login);
      if (result === 'damaged') throw this.failure({ kind: 'damaged', fault: 'protocol' });
      if (result === 'accepted') {
        selection.login = login;
        return true;
      }
      link.forget();
      selection = await link.select(login.uid); // The next key would need this anyway.
      refusals.note(selection.promptness);
      seen[selection.promptness]++;
      const isSure = refusals.isAirClean || seen.prompt >= PROMPT_REFUSALS_IN_NOISE;
      if (isSure || refusals.isAlwaysLate) return false;
    }
    if (seen.disturbed > seen.prompt) throw this.failure({ kind: 'damaged', fault: 'integrity' });
    return false;
  }

  private send(data: Buffer, expectedBytes: number, timing: Timing): Promise<Answer> {
    return this.link.exchange({ data, crc: 'send', expectedBytes, ...timing });
  }

  private failure(answer: Answer): NfcError {
    const error = failureOf(answer);
    if (error.code !== 'ACCESS_DENIED') this.link.noteNoise();
    this.link.forget();
    return error;
  }
}

/** For an answer that is not the one a command wants. */
export function failureOf(answer: Answer): NfcError {
  const nibble = nibbleOf(answer);
  if (nibble === 0 || nibble === 4) {
    return new NfcError('ACCESS_DENIED', 'The card refused the command.', causeOf(answer));
  }
  const what =
    answer.kind === 'silence' ? 'did not answer' : 'and the reader did not understand each other';
  return new NfcError(
    'TRANSMISSION',
    `The card ${what}. Hold it still and closer, away from metal.`,
    causeOf(answer),
  );
}

/** An ACK or a NAK. */
export function nibbleOf(answer: Answer): number | undefined {
  const isNibble = answer.kind === 'data' && answer.data.length === 1 && answer.lastBits === 4;
  return isNibble ? answer.data.readUInt8(0) & 0x0f : undefined;
}

function causeOf(answer: Answer): ErrorCause {
  if (answer.kind === 'silence') return status('chip', 'timeout');
  if (answer.kind === 'collision') return status('chip', 'collision');
  if (answer.kind === 'damaged') return status('chip', answer.fault);
  const nibble = nibbleOf(answer);
  return status('mifare', nibble === undefined ? 'integrity' : (NAK_FAULTS[nibble] ?? 'protocol'));
}
