import type { Clock } from '../../clock';
import { MARGIN_MS, type Target, waitingMs } from './activate';
import { brokenRule, keepsBeingDamaged, overTime, tooLong } from './errors';
import { type Failure, type Line, mostPayloadOf, PAYLOAD_SIZES, REQUEST } from './line';

const PFB = { data: 0x00, more: 0x10, ack: 0x40, nack: 0x50, attention: 0x80, extension: 0x90 };
/** The direction, the code and PFB. */
const HEADER_BYTES = 3;
/** Of each kind of recovery, for one frame. */
const TRIES = 3;
const EXTENSIONS = { most: 256, largest: 59, longestMs: waitingMs(14) };
/** ATN asks no work of the target, so a phone does not get its 4.95 s for it. */
const LONGEST_ATTENTION_MS = 200;

export interface Limits {
  readonly deadline: number;
  readonly mostBytes: number;
  /** Where the layer above promises an answer sooner than the target's ATR does. */
  readonly answerMs?: number;
}

/** The data exchange protocol with one activated target. */
export class Initiator {
  readonly clock: Clock;
  /** False after a failed exchange: the target must then be activated anew. */
  isOpen = true;
  /** The last part of the latest exchange's data has gone out. */
  hasSentAll = false;
  private readonly room: number;
  private number = 0;

  constructor(
    private readonly line: Line,
    readonly target: Target,
  ) {
    this.clock = line.clock;
    const fitting = mostPayloadOf(line.info);
    const own = PAYLOAD_SIZES.findLast((size) => size <= fitting) ?? fitting;
    this.room = Math.min(own, target.mostPayload) - HEADER_BYTES;
  }

  /** The packet numbers see to it that the target takes the data once, however often it is sent. */
  async exchange(data: Buffer, limits: Limits): Promise<Buffer> {
    this.hasSentAll = false;
    if (!this.isOpen) throw brokenRule('is no longer in the dialogue');
    this.isOpen = false;
    for (; data.length > this.room; data = data.subarray(this.room)) {
      const { kind } = await this.step(PFB.more, data.subarray(0, this.room), limits);
      if (kind !== PFB.ack) throw brokenRule('did not acknowledge a part of the data');
    }
    const parts: Buffer[] = [];
    let length = 0;
    let answer = await this.step(PFB.data, data, limits);
    while (answer.kind === PFB.data || (answer.kind === PFB.more && answer.data.length)) {
      parts.push(answer.data);
      length += answer.data.length;
      if (length > limits.mostBytes) throw tooLong(limits.mostBytes);
      if (answer.kind === PFB.data) {
        this.isOpen = true;
        return Buffer.concat(parts);
      }
      answer = await this.step(PFB.ack, Buffer.of(), limits);
    }
    throw brokenRule('answered with something other than data');
  }

  /** Asks with ATN, which reaches no application and moves no number. */
  async isPresent(attempts: number, longestMs = LONGEST_ATTENTION_MS): Promise<boolean> {
    const waitMs = Math.min(this.target.waitMs + MARGIN_MS, longestMs);
    for (let attempt = 0; this.isOpen && attempt < attempts; attempt++) {
      const answer = await this.line.send(REQUEST.dep, [PFB.attention], waitMs);
      if (typeof answer !== 'string' && answer[0] === PFB.attention) return true;
    }
    return false;
  }

  /** One numbered frame and its answer, with the extensions between them. */
  private async step(
    kind: number,
    data: Buffer,
    limits: Limits,
  ): Promise<{ kind: number; data: Buffer }> {
    const { waitMs } = this.target;
    const usualMs = Math.min(waitMs, limits.answerMs ?? Infinity);
    this.timeLeft(limits);
    this.hasSentAll ||= kind === PFB.data;
    let answer = await this.deliver([kind | this.number, ...data], usualMs, limits);
    for (let extensions = 0; answer[0] === PFB.extension; extensions++) {
      const [, factor = 0] = answer;
      if (!factor || factor > EXTENSIONS.largest) throw brokenRule('asked for an invalid time');
      if (extensions === EXTENSIONS.most) throw overTime();
      const extendedMs = Math.min(factor * waitMs, EXTENSIONS.longestMs);
      answer = await this.deliver([PFB.extension, factor], extendedMs, limits);
    }
    const [pfb = PFB.attention] = answer;
    if ((pfb & 3) !== this.number) throw brokenRule('answered out of sequence');
    this.number = (this.number + 1) & 3;
    return { kind: pfb & ~3, data: answer.subarray(1) };
  }

  /** Sends a frame until a sound answer comes: after silence again, and after damage a NACK. */
  private async deliver(frame: number[], waitMs: number, limits: Limits): Promise<Buffer> {
    let answer = await this.send(frame, waitMs, limits);
    for (let repeats = 0; answer === 'silence'; repeats++) {
      if (repeats === TRIES) throw keepsBeingDamaged();
      await this.callAttention(limits);
      answer = await this.send(frame, waitMs, limits);
    }
    let damage: Failure = 'noise';
    for (let nacks = 0; typeof answer === 'string'; nacks++) {
      if (answer === 'overflow') damage = answer;
      if (nacks === TRIES) throw this.line.errorOf(answer === 'silence' ? answer : damage);
      answer = await this.send([PFB.nack | this.number], waitMs, limits);
      if (answer[0] === PFB.extension) throw brokenRule('answered a NACK by asking for time');
    }
    return answer;
  }

  private async callAttention(limits: Limits): Promise<void> {
    const waitMs = Math.min(this.target.waitMs, LONGEST_ATTENTION_MS);
    let worst: Failure = 'silence';
    for (let attempt = 0; attempt < TRIES; attempt++) {
      const answer = await this.send([PFB.attention], waitMs, limits);
      if (typeof answer === 'string') worst = answer === 'silence' ? worst : 'noise';
      else if (answer[0] === PFB.attention) return;
      else throw brokenRule('did not echo a call for attention');
    }
    throw this.line.errorOf(worst);
  }

  private async send(frame: number[], waitMs: number, limits: Limits): Promise<Buffer | Failure> {
    const allowedMs = Math.min(waitMs + MARGIN_MS, this.timeLeft(limits));
    const answer = await this.line.send(REQUEST.dep, frame, allowedMs);
    // It is not known what the target has heard, so recovery might fetch the answer to something else.
    if (answer === 'missent') throw this.line.errorOf(answer);
    return answer;
  }

  private timeLeft({ deadline }: Limits): number {
    const ms = deadline - this.clock.now();
    if (ms <= 0) throw overTime();
    return ms;
  }
}
