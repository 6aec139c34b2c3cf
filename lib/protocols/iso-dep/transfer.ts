import { NfcError, status } from '../../errors';
import { MAX_APDU_BYTES } from '../../links/apdu';
import { ackBlock, type CardBlock, dataBlock, nakBlock, sendBlock, waitBlock } from './frames';
import { type Carrier, LONGEST_WAITING_MICROS } from './parameters';

/** Enough for the longest command and answer in the smallest frames. It ends an exchange even if the clock stands still. */
const MAX_FRAMES = 8192;
/** How often a spoilt block is asked for again. */
const RECOVERIES = 4;

export interface Dialogue {
  readonly carrier: Carrier;
  /** The most APDU bytes in one block to the card. */
  readonly room: number;
  readonly waitingMicros: number;
  blockNumber: number;
}

type DataBlock = CardBlock & { kind: 'data' };

/** One APDU and its answer, with the standard's error recovery. */
export class Transfer {
  /** The last block of the command has gone out, and the card has not said that it missed it. */
  mayHaveRun = false;
  private frames = 0;

  constructor(
    private readonly dialogue: Dialogue,
    private readonly deadline: number,
  ) {}

  async run(apdu: Buffer): Promise<Buffer> {
    const { room } = this.dialogue;
    for (; apdu.length > room; apdu = apdu.subarray(room)) {
      await this.step(dataBlock(this.dialogue.blockNumber, apdu.subarray(0, room), true), 'part');
    }
    const parts: Buffer[] = [];
    let length = 0;
    let block = await this.step(dataBlock(this.dialogue.blockNumber, apdu, false), 'last');
    while (block) {
      parts.push(block.data);
      length += block.data.length;
      if (length > MAX_APDU_BYTES) {
        const message = `The card's answer is longer than the limit of ${MAX_APDU_BYTES} bytes.`;
        throw new NfcError('TRANSMISSION', message, status('iso14443p4', 'overflow'));
      }
      block = block.more
        ? await this.step(ackBlock(this.dialogue.blockNumber), 'fetch')
        : undefined;
    }
    return Buffer.concat(parts);
  }

  /** Sends a block until the card has answered it: a part with an ACK, the others with data. */
  private async step(
    block: Buffer,
    role: 'part' | 'last' | 'fetch',
  ): Promise<DataBlock | undefined> {
    const { blockNumber } = this.dialogue;
    const reminder = role === 'fetch' ? block : nakBlock(blockNumber);
    let [next, multiplier, failures, repeats] = [block, 1, 0, 0];
    let wasReceived = false;
    for (;;) {
      const waitMicros = this.allowance(multiplier);
      if (role === 'last' && next === block) this.mayHaveRun = true;
      const answer = await sendBlock(this.dialogue.carrier, next, waitMicros);
      multiplier = 1;
      // The card may have run another command, and recovery would fetch the answer to that.
      if (answer.kind === 'missent') throw recoveryFailed(answer.kind);
      if (answer.kind === 'wait') {
        [next, multiplier, failures] = [waitBlock(answer.multiplier), answer.multiplier, 0];
        wasReceived = true;
      } else if (
        answer.kind === (role === 'part' ? 'ack' : 'data') &&
        answer.number === blockNumber
      ) {
        this.dialogue.blockNumber ^= 1;
        return answer.kind === 'data' ? answer : undefined;
      } else if (
        // Only this answer to a NAK proves that the card never had the block.
        answer.kind === 'ack' &&
        answer.number !== blockNumber &&
        next === reminder &&
        role !== 'fetch' &&
        !wasReceived
      ) {
        this.mayHaveRun = false;
        if (repeats++ === RECOVERIES) throw recoveryFailed('invalid');
        [next, failures] = [block, 0];
      } else {
        if (failures++ === RECOVERIES) throw recoveryFailed(answer.kind);
        next = reminder;
      }
    }
  }

  /** How long the next answer may take. */
  private allowance(multiplier: number): number {
    const { carrier, waitingMicros } = this.dialogue;
    const leftMicros = (this.deadline - carrier.clock.now()) * 1000;
    if (leftMicros > 0 && this.frames++ < MAX_FRAMES) {
      return Math.min(waitingMicros * multiplier, LONGEST_WAITING_MICROS, leftMicros);
    }
    const message = 'The card did not finish within the time limit.';
    throw new NfcError('TRANSMISSION', message, status('iso14443p4', 'timeout'));
  }
}

function recoveryFailed(lastHeard: CardBlock['kind']): NfcError {
  const cause = status('iso14443p4', 'recoveryFailed');
  return lastHeard === 'silence'
    ? new NfcError(
        'CARD_GONE',
        'The card has stopped answering. Hold it on the reader until the flow has finished.',
        cause,
      )
    : new NfcError(
        'TRANSMISSION',
        'Frames to or from the card keep being damaged. Hold it closer, away from metal.',
        cause,
      );
}
