import { IsoDep, READER_FRAME_CODE, waitingTimeout } from './iso-dep';
import type { Radio } from './radio';
import type { Search, Target } from './target';
import { bareStatus, type Outcome, Status, type Task } from './task';

export const TYPE_B_MODE = 0x83;

const [REQUEST, WAKE, ATQB, HLTB, ATTRIB] = [0x05, 0x08, 0x50, 0x50, 0x1d];
const ATQB_BYTES = 12;
/** 1.6 ms, as a time-out code. */
const ATQB_TIMEOUT = 5;
/** The longest pause that a card may ask for after its answer. */
const FRAME_GAP_MICROS = 650;
/** The most slots that a search opens, as a power of two. */
const MOST_SLOTS_CODE = 4;

function* ask(radio: Radio, bytes: readonly number[], timeout = ATQB_TIMEOUT): Task<Outcome> {
  yield FRAME_GAP_MICROS;
  return yield* radio.transceive(bytes, timeout);
}

const isAtqb = ({ status, data }: Outcome): boolean =>
  !status && data.length === ATQB_BYTES && data[0] === ATQB;

/** The first legible ATQB. The slots double for as long as answers collide. */
function* declare(radio: Radio, afi: number, wake: number): Task<readonly number[] | undefined> {
  for (let code = 0, collided = true; collided && code <= MOST_SLOTS_CODE; code++) {
    collided = false;
    for (let slot = 0; slot < 1 << code; slot++) {
      const answer = yield* ask(
        radio,
        slot ? [(slot << 4) | REQUEST] : [REQUEST, afi, wake | code],
      );
      if (isAtqb(answer)) return answer.data;
      collided ||= answer.status !== Status.Timeout;
    }
  }
  return undefined;
}

class TypeBTarget implements Target {
  readonly pollType = 0x23;
  description: readonly number[] = [];
  private isoDep?: IsoDep;
  private readonly pupi: readonly number[];

  constructor(
    private readonly radio: Radio,
    private readonly atqb: readonly number[],
  ) {
    this.pupi = atqb.slice(1, 5);
  }

  *attrib(): Task<boolean> {
    const { radio, atqb } = this;
    const [sizeAndType = 0, timing = 0] = atqb.slice(10);
    const cid = timing & 1 ? radio.quirks.typeBCid : 0;
    const request = [ATTRIB, ...this.pupi, 0, READER_FRAME_CODE, sizeAndType & 1, cid];
    const { status, data } = yield* ask(radio, request, waitingTimeout(timing >> 4));
    if (status || !data.length) return false;
    const terms = { cardFrameCode: sizeAndType >> 4, waitingCode: timing >> 4 };
    if (sizeAndType & 1) this.isoDep = new IsoDep(radio, cid ? { ...terms, cid } : terms);
    this.description = [...atqb, data.length, ...data];
    return true;
  }

  *exchange(data: readonly number[], more: boolean): Task<Outcome> {
    return this.isoDep ? yield* this.isoDep.exchange(data, more) : bareStatus(Status.WrongContext);
  }

  *deselect(): Task<void> {
    if (this.isoDep) yield* this.isoDep.deselect();
    else yield* ask(this.radio, [HLTB, ...this.pupi], waitingTimeout(4));
  }

  /** Other cards may answer the wake-up too; ATTRIB names the one that is meant. */
  *reselect(): Task<boolean> {
    this.radio.tune(TYPE_B_MODE);
    const { status } = yield* ask(this.radio, [REQUEST, 0, WAKE]);
    return status !== Status.Timeout && (yield* this.attrib());
  }
}

export function* findTypeB({ radio, data: [afi = 0] }: Search): Task<Target | undefined> {
  const atqb = yield* declare(radio, afi, radio.quirks.listRequestB === 'wupb' ? WAKE : 0);
  const target = atqb && new TypeBTarget(radio, atqb);
  return target && (yield* target.attrib()) ? target : undefined;
}
