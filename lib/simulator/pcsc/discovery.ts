import { Status, type Task } from '../chips/pn532/task';
import { Chip, type Engine } from './engine';
import type { UsbQuirks } from './quirks';

export interface FoundCard {
  readonly kind: 'classic' | 'type2' | 'iso-dep-a' | 'type-b' | 'felica' | 'vicinity';
  /** As the simulated card states it, so with the high byte first for ISO 15693. */
  readonly uid: readonly number[];
  readonly atr: Buffer;
  /** What FF CA 01 gives. */
  readonly ats?: readonly number[];
}

export interface Search {
  readonly engine: Engine;
  readonly quirks: UsbQuirks;
  readonly isAcr122u: boolean;
  /** ACS names a card that it does not know by FF and its SAK. */
  readonly isAcs: boolean;
  readonly readsVicinity: boolean;
  /** The bits of `Polling`. */
  readonly polling: number;
}

/** The ACR122U's operating parameter. The other models have it all on. */
export const Polling = { On: 0x80, Rats: 0x40, Quick: 0x20, Felica: 0x08, TypeB: 2, TypeA: 1 };

const NAMES_BY_SAK: Partial<Record<number, number>> = { 0x00: 3, 0x08: 1, 0x09: 0x26, 0x18: 2 };
const MORE_NAMES_BY_SAK: Partial<Record<number, number>> = { 0x10: 0x38, 0x11: 0x39, 0x88: 1 };
const NAMES_BY_MAKER: Partial<Record<number, number>> = { 0x04: 0x14, 0x07: 0x12 };

function atrOf(historical: readonly number[]): Buffer {
  const shown = historical.slice(0, 15);
  const body = [0x80 | shown.length, 0x80, 0x01, ...shown];
  return Buffer.of(
    0x3b,
    ...body,
    body.reduce((check, byte) => check ^ byte),
  );
}

const storageAtr = (standard: number, name: number): Buffer =>
  atrOf([0x80, 0x4f, 0x0c, 0xa0, 0, 0, 3, 6, standard, name >> 8, name & 0xff, 0, 0, 0, 0]);

/** What the chip says of the one card that it has activated. */
function* list(engine: Engine, ...request: number[]): Task<number[] | undefined> {
  yield* engine.command(Chip.Configure, [0x05, 0, 1, 0]);
  const [count, , ...description] = (yield* engine.command(Chip.List, [1, ...request])) ?? [];
  return count ? description : undefined;
}

export function* listTypeA(engine: Engine, sendsRats: boolean): Task<number[] | undefined> {
  yield* engine.command(Chip.Parameters, [sendsRats ? 0x14 : 0x04]);
  return yield* list(engine, 0);
}

/** Halts and wakes the card that the chip has listed. */
export function* reselect(engine: Engine): Task<boolean> {
  yield* engine.command(Chip.Deselect, [1]);
  return (yield* engine.command(Chip.Select, [1]))?.[0] === Status.Ok;
}

function* type2Name(engine: Engine): Task<number> {
  if ((yield* engine.radio.transceive([0x60])).status === Status.Ok) return 0x3d;
  yield* reselect(engine);
  const { status } = yield* engine.radio.transceive([0x1a, 0x00]);
  yield* reselect(engine);
  return status === Status.Ok ? 0x3a : 0x03;
}

function* findTypeA(search: Search): Task<FoundCard | undefined> {
  const { engine, quirks, isAcr122u, isAcs, polling } = search;
  const description = yield* listTypeA(engine, (polling & Polling.Rats) !== 0);
  if (!description) return undefined;
  const [, , sak = 0, length = 0, ...rest] = description;
  const [uid, ats] = [rest.slice(0, length), rest.slice(length)];
  if (ats.length) {
    const interfaceBytes = [0x10, 0x20, 0x40].filter((bit) => (ats[1] ?? 0) & bit);
    const historical = ats.slice(2 + interfaceBytes.length);
    const atr = atrOf(isAcr122u && quirks.wholeAtsInAtr ? ats : historical);
    const givesWhole = isAcr122u || quirks.atsAnswer === 'whole';
    return { kind: 'iso-dep-a', uid, atr, ats: givesWhole ? ats : historical };
  }
  const name =
    !sak && !isAcr122u && quirks.namesType2Products
      ? yield* type2Name(engine)
      : (NAMES_BY_SAK[sak] ?? (isAcs ? 0xff00 | sak : (MORE_NAMES_BY_SAK[sak] ?? 0)));
  return { kind: sak ? 'classic' : 'type2', uid, atr: storageAtr(0x03, name) };
}

function* findTypeB({ engine, quirks, isAcr122u }: Search): Task<FoundCard | undefined> {
  const description = yield* list(engine, 3, 0);
  if (!description) return undefined;
  const atqb = description.slice(0, 12);
  const summary = [...atqb.slice(5), (description[13] ?? 0) & 0xf0];
  const atr = atrOf(isAcr122u || quirks.typeBInAtr === 'atqb' ? atqb : summary);
  return { kind: 'type-b', uid: atqb.slice(1, 5), atr };
}

function* findFelica({ engine, isAcr122u }: Search): Task<FoundCard | undefined> {
  const description = yield* list(engine, 1, 0x00, 0xff, 0xff, 0x01, 0x03);
  const atr = isAcr122u ? storageAtr(0x03, 0xf011) : storageAtr(0x11, 0x3b);
  return description && { kind: 'felica', uid: description.slice(2, 10), atr };
}

/** An inventory of one slot, whose mask grows past each collision. */
function* findVicinity({ engine }: Search): Task<FoundCard | undefined> {
  for (let known = 0, mask: number[] = []; ;) {
    const { status, data, bit = 0 } = yield* engine.vicinity([0x26, 0x01, known, ...mask], 1000);
    if (status === Status.Ok && data.length === 10) {
      const uid = data.slice(2).reverse();
      return { kind: 'vicinity', uid, atr: storageAtr(0x0b, NAMES_BY_MAKER[uid[1] ?? 0] ?? 0) };
    }
    if (bit - 16 < known || bit >= 80) return undefined;
    known = bit - 15;
    mask = data.slice(2, 2 + Math.ceil(known / 8));
    mask.push((mask.pop() ?? 0) & (0xff >> (-known & 7)));
  }
}

/** Drops the field, and activates the first card that answers. */
export function* findCard(search: Search): Task<FoundCard | undefined> {
  const { engine, polling, readsVicinity } = search;
  yield* engine.radio.dropField();
  return (
    (polling & Polling.TypeA ? yield* findTypeA(search) : undefined) ??
    (polling & Polling.TypeB ? yield* findTypeB(search) : undefined) ??
    (polling & Polling.Felica ? yield* findFelica(search) : undefined) ??
    (readsVicinity ? yield* findVicinity(search) : undefined)
  );
}
