import { IsoDep, READER_FRAME_CODE, type Terms, waitingTimeout } from './iso-dep';
import type { Radio } from './radio';
import type { Target } from './target';
import type { Outcome, Task } from './task';
import { activate, type TypeACard, WUPA } from './type-a';

const RATS = [0xe0, READER_FRAME_CODE << 4];
const FRAME_GAP_MICROS = 100;

/** Sends RATS, and waits out the guard time that the answer asks for. */
export function* requestAts(
  radio: Radio,
): Task<{ ats: readonly number[]; terms: Terms } | undefined> {
  yield FRAME_GAP_MICROS;
  const { status, data: ats } = yield* radio.transceive(RATS, waitingTimeout(4));
  if (status || ats[0] !== ats.length) return undefined;
  const format = ats[1] ?? 0x02;
  const timing = (format & 0x20 ? ats[format & 0x10 ? 3 : 2] : undefined) ?? 0x40;
  if ((timing & 15) % 15) yield (4096 << (timing & 15)) / 13.56;
  return { ats, terms: { cardFrameCode: format & 15, waitingCode: timing >> 4 } };
}

/** A type A card that has answered RATS. It is addressed without a CID, at 106 kbit/s. */
export class IsoDepTargetA implements Target {
  readonly pollType = 0x20;
  readonly description: readonly number[];
  private isoDep: IsoDep;

  constructor(
    private readonly radio: Radio,
    private readonly card: TypeACard,
    { ats, terms }: { ats: readonly number[]; terms: Terms },
  ) {
    this.description = [...card.atqa, card.sak, card.uid.length, ...card.uid, ...ats];
    this.isoDep = new IsoDep(radio, terms);
  }

  exchange(data: readonly number[], more: boolean): Task<Outcome> {
    return this.isoDep.exchange(data, more);
  }

  testPresence(): Task<number> {
    return this.isoDep.testPresence();
  }

  deselect(): Task<void> {
    return this.isoDep.deselect();
  }

  *reselect(): Task<boolean> {
    const { radio } = this;
    const answer = (yield* activate(radio, WUPA, this.card.path)) && (yield* requestAts(radio));
    if (answer) this.isoDep = new IsoDep(radio, answer.terms);
    return !!answer;
  }
}
