import { type NfcError, status } from '../../errors';
import { BLOCK_SIZE, type FelicaLink, type Reply, SERVICE } from '../../links/felica';
import { isUnheard, noAnswer, type Unheard, untilAnswered } from '../../links/repeat';
import type { Air } from '../air';
import {
  ANY_SYSTEM,
  type FelicaTarget,
  frameOf,
  isSameCard,
  packetOf,
  poll,
  UNIT_MICROS,
} from './polling';

/** `pmmByte` is the byte of PMm that bounds the command's time. */
const READ = { code: 0x06, pmmByte: 5 };
const WRITE = { code: 0x08, pmmByte: 6 };
const REQUEST_SYSTEM_CODE = { code: 0x0c, pmmByte: 3 };
/** What comes with a read's blocks, the CRC included. */
const READ_OVERHEAD = 15;
/** Some cards take longer than their PMm says. */
const SLACK_MICROS = 2000;
/** Phones state times of 300 ms, which would make their removal take seconds. */
const LONGEST_PING_MICROS = 30_000;
/** Status flag 2 of a write that was made, though the memory is wearing out. */
const WORN = 0x71;
/** With 16 slots, a card among five is missed in all of these less than once in 1000 times. */
const SYSTEM_POLLINGS = 40;

interface Request {
  readonly command: typeof READ;
  readonly packet: readonly number[];
  readonly blocks: number;
  /** The length of a sound answer after the IDm. */
  readonly answerBytes: number;
}

/** The longest that a card may take for a command on `blocks` blocks, by a byte of its PMm. */
export function responseMicros(pmmByte: number, blocks: number): number {
  const [base, perBlock, exponent] = [pmmByte & 7, (pmmByte >> 3) & 7, pmmByte >> 6];
  return UNIT_MICROS * ((perBlock + 1) * blocks + base + 1) * 4 ** exponent;
}

function blockList(service: number, first: number, count: number): number[] {
  const elements = Array.from({ length: count }, (_, index) => first + index).flatMap((block) =>
    block > 0xff ? [0x00, block & 0xff, block >> 8] : [0x80, block],
  );
  return [1, service & 0xff, service >> 8, count, ...elements];
}

function readRequest(service: number, first: number, blocks: number): Request {
  const packet = blockList(service, first, blocks);
  return { command: READ, packet, blocks, answerBytes: 3 + blocks * BLOCK_SIZE };
}

/** A FeliCa's commands as frames. */
export class Felica implements FelicaLink {
  constructor(
    private readonly air: Air,
    private readonly target: FelicaTarget,
    private readonly system = ANY_SYSTEM,
  ) {}

  get mostBlocks(): number {
    return Math.floor((this.air.chip.info.frameSize - READ_OVERHEAD) / BLOCK_SIZE);
  }

  async read(service: number, first: number, count: number): Promise<Reply> {
    const request = readRequest(service, first, count);
    const reply = await this.ask(async () => replyOf(await this.send(request), request));
    return Buffer.isBuffer(reply) ? reply.subarray(3) : reply;
  }

  async write(service: number, block: number, data: Buffer): Promise<Reply | Unheard> {
    const packet = [...blockList(service, block, 1), ...data];
    const request = { command: WRITE, packet, blocks: 1, answerBytes: 2 };
    const answer = await this.send(request);
    return Buffer.isBuffer(answer) && answer[1] === WORN ? answer : replyOf(answer, request);
  }

  /** Any answer will do, a refusal too. A FeliCa Lite lacks Request Response. */
  ping(): Promise<Buffer | Unheard> {
    return this.send(readRequest(SERVICE.readOnly, 0, 1), LONGEST_PING_MICROS);
  }

  async requirePresent(): Promise<void> {
    await this.read(SERVICE.readOnly, 0, 1);
  }

  async systemCodes(): Promise<number[] | undefined> {
    await this.requirePresent();
    const request = { command: REQUEST_SYSTEM_CODE, packet: [], blocks: 0, answerBytes: 3 };
    const answer = await untilAnswered(() => this.send(request));
    if (isUnheard(answer) || answer.length !== 1 + 2 * (answer[0] ?? 0)) return undefined;
    return Array.from({ length: answer.readUInt8() }, (_, at) => answer.readUInt16BE(1 + 2 * at));
  }

  async switchTo(system: number): Promise<FelicaLink | undefined> {
    for (let round = 0; round < SYSTEM_POLLINGS; round++) {
      const heard = await untilAnswered(() => poll(this.air, system, round ? 16 : 1));
      if (heard === 'silence') break;
      if (heard !== 'noise' && isSameCard(heard.idm, this.target.idm)) {
        return new Felica(this.air, heard, system);
      }
      if (heard === 'noise' && round) throw this.noAnswer(heard);
    }
    await this.requirePresent();
    return undefined;
  }

  noAnswer(heard: Unheard): NfcError {
    return noAnswer(this.target.idm, heard, status('felica', 'integrity'));
  }

  private async ask(send: () => Promise<Reply | Unheard>): Promise<Reply> {
    const reply = await untilAnswered(async (attempt) => {
      // A card that has lost power, or is in another system, listens again after a polling.
      if (attempt) await poll(this.air, this.system, 1);
      return send();
    });
    if (isUnheard(reply)) throw this.noAnswer(reply);
    return reply;
  }

  private async send(request: Request, longestMicros = Infinity): Promise<Buffer | Unheard> {
    const { command, packet, blocks, answerBytes } = request;
    const { idm, pmm } = this.target;
    const micros = Math.min(responseMicros(pmm.readUInt8(command.pmmByte), blocks), longestMicros);
    const frame = {
      data: frameOf(command.code, ...idm, ...packet),
      crc: 'both',
      timeoutMicros: micros + SLACK_MICROS,
      expectedBytes: 12 + answerBytes,
      expectedDelayMicros: micros / 4,
    } as const;
    const answer = packetOf(await this.air.exchange('F', frame), command.code);
    if (isUnheard(answer)) return answer;
    return answer.subarray(0, idm.length).equals(idm) ? answer.subarray(idm.length) : 'noise';
  }
}

function replyOf(answer: Buffer | Unheard, { answerBytes }: Request): Reply | Unheard {
  if (isUnheard(answer)) return answer;
  const [failed, error] = answer;
  if (failed && error !== undefined) return { error };
  return answer.length === answerBytes ? answer : 'noise';
}
