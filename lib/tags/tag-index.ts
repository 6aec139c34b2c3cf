import type { CardId } from './card-id';
import type { Tag } from './tag';

/** The parts that notations cut from a UID, in hex digits. */
const CUTS = [
  { part: 'first', digits: 6 },
  { part: 'first', digits: 8 },
  { part: 'last', digits: 6 },
  { part: 'last', digits: 8 },
] as const;
type Cut = (typeof CUTS)[number];

const cutFrom = (id: string, { part, digits }: Cut): string =>
  part === 'first' ? id.slice(0, digits) : id.slice(-digits);

/** Whether an id that is known by that part, or wholly, has the bytes of this cut. */
const shows = ({ id, part }: CardId, cut: Cut): boolean =>
  (part ?? cut.part) === cut.part && id.length >= cut.digits;

/** The tags by what one cut leaves of their ids. A set is made only where several share that. */
class CutView {
  private readonly tags = new Map<string, Tag | Set<Tag>>();

  constructor(private readonly cut: Cut) {}

  add(tag: Tag): void {
    if (!shows(tag, this.cut)) return;
    const key = cutFrom(tag.id, this.cut);
    const there = this.tags.get(key);
    if (there instanceof Set) there.add(tag);
    else this.tags.set(key, there ? new Set([there, tag]) : tag);
  }

  delete(tag: Tag): void {
    const key = cutFrom(tag.id, this.cut);
    const there = this.tags.get(key);
    if (there instanceof Set) there.delete(tag);
    else if (there === tag) this.tags.delete(key);
  }

  twoAtMost(key: string): Tag[] {
    const there = this.tags.get(key);
    if (!(there instanceof Set)) return there ? [there] : [];
    const [first, second] = there;
    return [first, second].filter((tag) => tag !== undefined);
  }
}

/** Finds the tags that an id may belong to, in a time that does not grow with the list. */
export class TagIndex {
  private readonly byId = new Map<string, Tag>();
  /** Each is built when a source first gives such a part. */
  private readonly views = new Map<Cut, CutView>();

  get size(): number {
    return this.byId.size;
  }

  all(): Tag[] {
    return [...this.byId.values()];
  }

  get(id: string): Tag | undefined {
    return this.byId.get(id);
  }

  /** Undefined removes it. */
  set(id: string, tag: Tag | undefined): void {
    const before = this.byId.get(id);
    for (const view of this.views.values()) {
      if (before) view.delete(before);
      if (tag) view.add(tag);
    }
    if (tag) this.byId.set(id, tag);
    else this.byId.delete(id);
  }

  /** More than one means that the id is ambiguous, and then not all are given. */
  matching(card: CardId): Tag[] {
    const found = new Set<Tag>();
    for (const id of [card.id, ...(card.others ?? [])]) {
      const same = this.byId.get(id);
      if (same && !same.part) found.add(same);
      for (const cut of CUTS) {
        if (!shows({ id, part: card.part }, cut)) continue;
        const shorter = this.byId.get(cutFrom(id, cut));
        if (shorter?.part === cut.part) found.add(shorter);
        if (!card.part || id.length > cut.digits) continue;
        for (const longer of this.viewOf(cut).twoAtMost(id)) found.add(longer);
      }
    }
    return [...found];
  }

  private viewOf(cut: Cut): CutView {
    let view = this.views.get(cut);
    if (view) return view;
    view = new CutView(cut);
    for (const tag of this.byId.values()) view.add(tag);
    this.views.set(cut, view);
    return view;
  }
}
