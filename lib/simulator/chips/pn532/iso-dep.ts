import { Reg } from '../rc522/registers';
import type { Radio } from './radio';
import { bareStatus, MORE, type Outcome, Status, type Task } from './task';

/** What activation has settled. */
export interface Terms {
  readonly cardFrameCode: number;
  readonly waitingCode: number;
  readonly cid?: number;
}

/** The code of the 64-byte frames that the firmware asks cards for. */
export const READER_FRAME_CODE = 5;

const [I_BLOCK, R_ACK, R_NAK, DESELECT, EXTENSION] = [0x02, 0xa2, 0xb2, 0xc2, 0xf2];
const [CHAINING, HAS_CID] = [0x10, 0x08];
const FRAME_SIZES = [16, 24, 32, 40, 48, 64, 96, 128];
const HOST_BYTES = 262;
const RECOVERIES = 2;
const FRAME_GAP_MICROS = 650;

/** The time-out code that covers a frame waiting time, or a multiple of it. */
export function waitingTimeout(code: number, multiplier = 1): number {
  const micros = ((4096 << (code === 15 ? 4 : code)) / 13.56) * multiplier + 3625;
  return 1 + Math.ceil(Math.log2(micros / 100));
}

interface Block extends Outcome {
  readonly pcb: number;
}

/** The firmware's side of the ISO 14443-4 block protocol, for one activation of type A or B. */
export class IsoDep {
  private number = 0;
  /** What the card has sent and the host has not fetched. */
  private unread: number[] = [];
  private cardHasMore = false;

  constructor(
    private readonly radio: Radio,
    private readonly terms: Terms,
  ) {}

  /** InDataExchange. After a status with the more-data bit, the host asks again with no data. */
  *exchange(data: readonly number[], hostHasMore: boolean): Task<Outcome> {
    if (this.unread.length || this.cardHasMore) {
      return data.length ? bareStatus(Status.WrongContext) : yield* this.collect();
    }
    const { cardFrameCode, cid } = this.terms;
    const room = (FRAME_SIZES[cardFrameCode] ?? 256) - (cid === undefined ? 3 : 4);
    for (let at = 0; ; at += room) {
      const isLast = at + room >= data.length;
      const chains = hostHasMore || !isLast;
      const pcb = I_BLOCK | (chains ? CHAINING : 0);
      const block = yield* this.step(pcb, data.slice(at, at + room), chains ? R_ACK : I_BLOCK);
      if (block.status || (isLast && chains)) return bareStatus(block.status);
      if (isLast) return yield* this.collect(block);
    }
  }

  /** A card answers a NAK of the next block with an ACK of the last. */
  *testPresence(): Task<number> {
    const block = yield* this.insist(R_NAK | this.number);
    return block.status || ((block.pcb & ~1) === R_ACK ? Status.Ok : Status.BadFormat);
  }

  *deselect(): Task<void> {
    yield* this.insist(DESELECT);
  }

  private *collect(first?: Block): Task<Outcome> {
    if (first) this.keep(first);
    while (this.cardHasMore && this.unread.length < HOST_BYTES) {
      const block = yield* this.step(R_ACK, [], I_BLOCK);
      if (block.status) {
        [this.unread, this.cardHasMore] = [[], false];
        return bareStatus(block.status);
      }
      this.keep(block);
    }
    const data = this.unread.splice(0, HOST_BYTES);
    return { status: this.unread.length || this.cardHasMore ? MORE : Status.Ok, data };
  }

  private keep({ pcb, data }: Block): void {
    this.unread.push(...data);
    this.cardHasMore = (pcb & CHAINING) !== 0;
  }

  /** Sends one block until the card gives the `wanted` kind in return. */
  private *step(kind: number, field: readonly number[], wanted: number): Task<Block> {
    const pcb = kind | this.number;
    let block = yield* this.send(pcb, field);
    for (let failures = 0; ; failures++) {
      while (!block.status && block.pcb === EXTENSION) {
        const multiplier = (block.data[0] ?? 0) & 0x3f;
        block = yield* this.send(EXTENSION, [multiplier], multiplier || 1);
      }
      const heard = wanted === I_BLOCK ? block.pcb & ~CHAINING : block.pcb;
      if (!block.status && heard === (wanted | this.number)) break;
      if (failures === RECOVERIES) return { ...block, status: block.status || Status.BadFormat };
      const wasMissed = !block.status && block.pcb === (R_ACK | (this.number ^ 1));
      const repeats = wasMissed || kind === R_ACK;
      block = yield* repeats ? this.send(pcb, field) : this.send(R_NAK | this.number);
    }
    this.number ^= 1;
    return block;
  }

  private *insist(pcb: number): Task<Block> {
    for (let failures = 0; ; failures++) {
      const block = yield* this.send(pcb);
      if (!block.status || failures === RECOVERIES) return block;
    }
  }

  private *send(pcb: number, field: readonly number[] = [], multiplier = 1): Task<Block> {
    const { radio } = this;
    const { cid, waitingCode } = this.terms;
    const prologue = cid === undefined ? [pcb] : [pcb | HAS_CID, cid];
    yield FRAME_GAP_MICROS;
    if (radio.quirks.exchangeSetsCrc) radio.setCrc(true);
    radio.unit.write(Reg.BitFraming, 0);
    const timeout = waitingTimeout(waitingCode, multiplier);
    const { status, data } = yield* radio.transceive([...prologue, ...field], timeout);
    return { status, pcb: (data[0] ?? 0) & ~HAS_CID, data: data.slice(prologue.length) };
  }
}
