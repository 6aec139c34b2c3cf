import { type Outcome, Status, type Task } from '../chips/pn532/task';
import {
  type Answer,
  type DataObject,
  dataObject,
  ObjectStatus,
  ok,
  parseObjects,
  type ReaderApdu,
  statusObject,
} from './apdu';
import { listTypeA } from './discovery';
import { COLLISION, type Engine } from './engine';
import type { Holder } from './holder';
import type { UsbQuirks } from './quirks';

const [BEGIN, END, FIELD_OFF, FIELD_ON] = [0x81, 0x82, 0x83, 0x84];
const [PROTOCOL, TRANSCEIVE, TIMER] = [0x8f, 0x95, 0x5f46];
/** By P2: manage the session, exchange, choose the protocol. */
const TAGS = [[BEGIN, END, FIELD_OFF, FIELD_ON, TIMER], [TIMER, TRANSCEIVE], [PROTOCOL]];
const PROTOCOLS: Partial<Record<string, 'type-a' | 'vicinity' | 'felica'>> = {
  '0,3': 'type-a',
  '2,3': 'vicinity',
  '3,0': 'felica',
};
const ERROR_BITS: Partial<Record<number, number>> = {
  [Status.Ok]: 0,
  [Status.Crc]: 1,
  [COLLISION]: 2,
  [Status.Parity]: 4,
};
const FRAMING_ERROR = 8;
const FELICA_MODE = 0x92;
const USUAL_WAIT_MICROS = 51_200;
/** What the slowest card, a FeliCa, needs. */
const FIELD_ON_MICROS = 20_400;

/** The objects that answer one object, or the status of its failure. */
type Result = readonly number[] | number;

/** The transparent session of PC/SC part 3's supplement, during which the reader does not poll. */
export class Session {
  isOpen = false;
  private protocol?: string;
  private fieldWasOff = false;
  private waitMicros?: number;

  constructor(
    private readonly engine: Engine,
    private readonly holder: Holder,
    private readonly quirks: UsbQuirks,
    private readonly isSony: boolean,
  ) {}

  /** A failure too ends in 90 00. */
  *run({ p1, p2, data }: ReaderApdu): Task<Answer> {
    const [tags, objects] = [TAGS[p2], parseObjects(data)];
    if (p1 || !tags) return 'parameters';
    if (!objects?.length) return ok(statusObject(1, ObjectStatus.BadLength));
    const answers: number[] = [];
    this.waitMicros = undefined;
    for (const [index, object] of objects.entries()) {
      const result = tags.includes(object.tag)
        ? yield* this.obey(object)
        : ObjectStatus.Unsupported;
      if (typeof result === 'number') return ok(statusObject(index + 1, result));
      answers.push(...result);
    }
    return ok([...statusObject(0, ObjectStatus.Ok), ...answers]);
  }

  private *obey({ tag, value }: DataObject): Task<Result> {
    const { radio } = this.engine;
    const length = { [TIMER]: 4, [PROTOCOL]: 2, [TRANSCEIVE]: value.length || 1 }[tag] ?? 0;
    if (value.length !== length) return ObjectStatus.BadLength;
    if (tag === BEGIN) [this.isOpen, this.protocol, this.fieldWasOff] = [true, undefined, false];
    if (!this.isOpen) return tag === END ? [] : ObjectStatus.Refused;
    if (tag === PROTOCOL) return yield* this.choose(PROTOCOLS[String(value)]);
    if (tag === TRANSCEIVE) return yield* this.transceive(value);
    if (tag === TIMER) this.waitMicros = Buffer.from(value).readUInt32LE();
    if (tag === END) yield* this.end();
    if (tag === FIELD_OFF) {
      this.fieldWasOff = true;
      yield* radio.dropField();
    }
    if (tag === FIELD_ON) {
      radio.setField(true);
      yield FIELD_ON_MICROS;
    }
    return [];
  }

  private *end(): Task<void> {
    const { holder, engine } = this;
    const { sessionEnd } = this.quirks;
    this.isOpen = false;
    if (sessionEnd === 'deselects') yield* engine.radio.dropField();
    else if (sessionEnd === 'selects' || (this.protocol && !holder.isStorage)) {
      yield* holder.activateAnew();
    }
  }

  private *choose(protocol: string | undefined): Task<Result> {
    const { engine } = this;
    if (!protocol) return ObjectStatus.Unsupported;
    this.protocol = protocol;
    if (protocol !== 'type-a') {
      yield* engine.radio.prepareSearch(FELICA_MODE);
      return [];
    }
    yield* engine.radio.dropField();
    const [, , sak] = (yield* listTypeA(engine, false)) ?? [];
    return sak === undefined ? ObjectStatus.NoAnswer : dataObject(PROTOCOL, [sak]);
  }

  private *transceive(frame: readonly number[]): Task<Result> {
    const { engine, quirks, isSony } = this;
    const protocol = this.protocol ?? (quirks.sessionNeedsProtocol ? '' : this.holder.card?.kind);
    if (!protocol || (isSony && this.waitMicros === undefined)) return ObjectStatus.Refused;
    if (isSony && protocol === 'felica' && !this.fieldWasOff) return ObjectStatus.NoAnswer;
    const micros = Math.min(Math.max(this.waitMicros ?? USUAL_WAIT_MICROS, 100), 3_000_000);
    if (protocol === 'vicinity') return report(yield* engine.vicinity(frame, micros));
    const answer = yield* engine.radio.transceive(frame, 1 + Math.ceil(Math.log2(micros / 100)));
    if (answer.status !== Status.Crc || answer.data.length !== 1) return report(answer);
    const sound = { status: Status.Ok, data: answer.data };
    return {
      'no-answer': ObjectStatus.NoAnswer,
      bits: report(sound, 4),
      byte: report(sound),
      'crc-error': report({ status: Status.Crc, data: [] }),
    }[quirks.sessionNibble];
  }
}

/** A damaged answer is handed over too, and only the error bits tell. */
function report({ status, data }: Outcome, lastBits = 0): Result {
  if (status === Status.Timeout) return ObjectStatus.NoAnswer;
  return [
    ...dataObject(0x92, [lastBits]),
    ...dataObject(0x96, [ERROR_BITS[status] ?? FRAMING_ERROR, 0]),
    ...(data.length ? dataObject(0x97, data) : []),
  ];
}
