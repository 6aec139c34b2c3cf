import { sleep } from '../../clock';
import { hasCode, NfcError } from '../../errors';
import { CRC_BYTES } from '../../formats/crc';
import { dialogueEnded, mayHaveRun, requireLength, type Transceive } from '../../links/apdu';
import { deselect, nakBlock, sendBlock } from './frames';
import {
  type CardParameters,
  type Carrier,
  frameSizeOf,
  guardMicros,
  waitingMicros,
} from './parameters';
import { type Dialogue, Transfer } from './transfer';

/** The longest that one exchange may take, with all its blocks and extensions. */
const EXCHANGE_LIMIT_MS = 10_000;
/** A presence check asks no work of the card, so it does not get more than 309 ms. */
const LONGEST_PRESENCE_CODE = 10;

/** The block protocol with one activated card. Calls take their turns. */
export class IsoDepLink {
  private readonly dialogue: Dialogue;
  private open = true;
  private turn: Promise<unknown> = Promise.resolve();

  /** To be called right after the ATS, or the answer to ATTRIB. Waits out the card's guard time. */
  static async start(carrier: Carrier, card: CardParameters): Promise<IsoDepLink> {
    const guard = guardMicros(card.guardCode);
    if (guard) await sleep(carrier.clock, guard / 1000);
    return new IsoDepLink(carrier, card);
  }

  private constructor(
    private readonly carrier: Carrier,
    readonly card: CardParameters,
  ) {
    this.dialogue = {
      carrier,
      room: Math.min(frameSizeOf(card.frameSizeCode), carrier.frameSize) - CRC_BYTES - 1,
      waitingMicros: waitingMicros(card.waitingCode),
      blockNumber: 0,
    };
  }

  /** False after a deselect or a failed exchange: the card must then be activated anew. */
  get isOpen(): boolean {
    return this.open;
  }

  /**
   * Has the card execute an APDU, at most once. After OUTCOME_UNKNOWN it may have done so; after
   * any other error it has not.
   */
  exchange(apdu: Buffer, limitMs = EXCHANGE_LIMIT_MS): Promise<Buffer> {
    return this.inTurn(async () => {
      requireLength(apdu);
      if (!this.open) throw dialogueEnded();
      const transfer = new Transfer(this.dialogue, this.carrier.clock.now() + limitMs);
      try {
        return await transfer.run(apdu);
      } catch (error) {
        await this.abandon(error);
        if (!transfer.mayHaveRun || !(error instanceof NfcError)) throw error;
        throw mayHaveRun(error);
      }
    });
  }

  /** An exchange function for a job of many APDUs, which all share one limit from now on. */
  within(limitMs = Infinity): Transceive {
    const { clock } = this.carrier;
    const deadline = clock.now() + limitMs;
    return (apdu) => this.exchange(apdu, Math.min(deadline - clock.now(), EXCHANGE_LIMIT_MS));
  }

  /** Asks with a NAK, which reaches no application and moves no block number. */
  isPresent(attempts = 2, longestWaitingCode = LONGEST_PRESENCE_CODE): Promise<boolean> {
    return this.inTurn(async () => {
      const { blockNumber } = this.dialogue;
      const waitMicros = Math.min(this.dialogue.waitingMicros, waitingMicros(longestWaitingCode));
      for (let attempt = 0; this.open && attempt < attempts; attempt++) {
        const answer = await sendBlock(this.carrier, nakBlock(blockNumber), waitMicros);
        if ('number' in answer && answer.number !== blockNumber) return true;
      }
      return false;
    });
  }

  /** Halts the card, and tells whether it confirmed. Until then it ignores WUPA and HLTA. */
  deselect(): Promise<boolean> {
    return this.inTurn(() => this.close());
  }

  /** For a card that is known to have left the dialogue. Nothing more is sent. */
  discard(): void {
    this.open = false;
  }

  private close(): Promise<boolean> {
    this.open = false;
    return deselect(this.carrier, this.card.waitingCode);
  }

  private async abandon(reason: unknown): Promise<void> {
    this.open = false;
    if (!hasCode(reason, 'CARD_GONE', 'TRANSMISSION')) return;
    await this.close().catch((error: unknown) => {
      // A failed chip shows again at its next use, and must not hide what became of the command.
      if (!(error instanceof NfcError)) throw error;
    });
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.turn.then(work);
    this.turn = result.catch(() => undefined);
    return result;
  }
}
