import type { Task } from '../chips/pn532/task';
import { type Answer, ok, type ReaderApdu } from './apdu';
import type { Holder } from './holder';
import type { Model } from './models';
import type { UsbQuirks } from './quirks';

const PLACES: Partial<Record<number, 'volatile' | 'kept'>> = { 0x00: 'volatile', 0x20: 'kept' };
const [READ, WRITE_BLOCK, WRITE_PAGE] = [0x30, 0xa0, 0xa2];

/** The commands of PC/SC part 3 that every model has. */
export class Storage {
  /** By `volatile:SLOT` or `kept:SLOT`. Of two with one number, a login takes the later. */
  readonly keySlots = new Map<string, Buffer>();

  constructor(
    private readonly holder: Holder,
    private readonly model: Model,
    private readonly quirks: UsbQuirks,
  ) {}

  /** From what the reader noted at the card's arrival, whether or not it is still there. */
  getData({ p1, p2, data, le = 0 }: ReaderApdu): Answer {
    const { card } = this.holder;
    if (!card || p1 > 1 || p2 || data.length) return 'parameters';
    const isReversed = card.kind === 'vicinity' && this.quirks.vicinityUid === 'low-first';
    const wanted = p1 ? card.ats : isReversed ? card.uid.toReversed() : card.uid;
    if (!wanted) return [0x6a, 0x81];
    return le && le !== wanted.length ? 'length' : ok(wanted);
  }

  loadKey({ p1, p2, data }: ReaderApdu): Answer {
    if (data.length !== 6) return 'length';
    const place = PLACES[p1];
    if (!place || !this.model.keySlots(this.quirks)[place].includes(p2)) return 'key';
    this.keySlots.delete(`${place}:${p2}`);
    this.keySlots.set(`${place}:${p2}`, Buffer.from(data));
    return ok();
  }

  *logIn({ p1, p2, data }: ReaderApdu): Task<Answer> {
    const { holder } = this;
    if (data.length !== 5) return 'length';
    const [version, high, block = 0, keyType = 0, slot = 0] = data;
    if (p1 || p2 || version !== 1 || high || (keyType & ~1) !== 0x60) return 'parameters';
    const [, key] = [...this.keySlots].findLast(([name]) => name.endsWith(`:${slot}`)) ?? [];
    if (!key) return 'key';
    if (!holder.card || !holder.isStorage) return 'login';
    const request = [keyType, block, ...key, ...holder.card.uid.slice(-4)];
    return (yield* holder.exchange(request, true)) ? ok() : 'login';
  }

  *read({ p1, p2, data, le }: ReaderApdu): Task<Answer> {
    if (p1) return 'parameters';
    const unit = this.holder.card?.kind === 'type2' ? 4 : 16;
    if (data.length || !le || le > 16 || le % unit) return 'length';
    const block = yield* this.readBlock(p2);
    return block ? ok(block.slice(0, le)) : 'read';
  }

  *write({ p1, p2, data }: ReaderApdu): Task<Answer> {
    const { holder } = this;
    if (p1) return 'parameters';
    if (!holder.isStorage) return 'write';
    const isPage = holder.card?.kind === 'type2';
    if (data.length !== (isPage ? 4 : 16)) return 'length';
    const answer = yield* holder.exchange([isPage ? WRITE_PAGE : WRITE_BLOCK, p2, ...data]);
    return answer?.length === 0 ? ok() : 'write';
  }

  *readBlock(block: number): Task<number[] | undefined> {
    const answer = this.holder.isStorage ? yield* this.holder.exchange([READ, block]) : undefined;
    return answer?.length === 16 ? answer : undefined;
  }
}
