import { retrying } from '../../../cards/retry';
import type { TypeBTarget } from '../../../chips/chip';
import { cardGone } from '../../../errors';
import { parseHex, toHex } from '../../../formats/hex';
import type { Activation } from '../../../protocols/iso-dep/channel';
import { deselect } from '../../../protocols/iso-dep/frames';
import type { Carrier } from '../../../protocols/iso-dep/parameters';
import { parseProtocolInfo, type ProtocolInfo, TypeBLink } from '../../../protocols/type-b-link';
import type { LinkMakers } from '../../../reader/front-end';
import type { Visit } from '../../../reader/presence';
import type { Scanner, ScannerParts, Sighting } from './scanner';

/** Keeps a poll short in a crowded field. The other cards arrive with the next ones. */
const ROUNDS_PER_POLL = 5;
/** By how many slots of the last round held a collision. */
const SLOTS = [1, 4, 8, 16];

/** Wakes all cards and halts the known ones, each of which confirms. Whoever is left is new. */
export class TypeBScanner implements Scanner {
  private readonly activation: Activation = {
    technology: 'B',
    activate: (uid, carrier, rates) => this.link.activate(uid, this.infoOf(uid), carrier, rates),
  };
  private readonly link: TypeBLink;

  constructor(private readonly parts: ScannerParts) {
    this.link = new TypeBLink(parts.air);
  }

  async sweep(): Promise<Set<Visit>> {
    const found = new Set<Visit>();
    const [first] = await this.link.request(true);
    if (!first) return found;
    if (first !== 'noise') found.add(await this.meet(first));
    for (const visit of this.parts.visits()) {
      // Some cards take a halt even while they are open.
      if (found.has(visit) || this.parts.isoDep.isOpenFor(visit.uid)) continue;
      if ((await this.link.halt(visit.uid)) === 'confirmed') found.add(visit);
    }
    for (let round = 0, slots = 1; round < ROUNDS_PER_POLL; round++) {
      const heard = await this.link.request(false, slots);
      const targets = heard.filter((each) => each !== 'noise');
      const [known, collisions] = [found.size, heard.length - targets.length];
      for (const target of targets) found.add(await this.meet(target));
      if (!collisions && slots === 1 && found.size === known) break;
      slots = SLOTS[collisions] ?? 16;
    }
    return found;
  }

  async probe({ uid }: Visit): Promise<Sighting> {
    const result = await this.link.wakeAndHalt(uid);
    return result === 'confirmed' ? 'present' : result;
  }

  linksTo({ uid }: Visit): LinkMakers {
    return { apdu: () => this.parts.isoDep.linkTo(uid, this.activation) };
  }

  halt({ uid }: Visit): Promise<void> {
    return this.link.requirePresent(uid);
  }

  async whileSelected<T>({ uid }: Visit, send: () => Promise<T>): Promise<T> {
    const { air } = this.parts;
    const carrier: Carrier = {
      send: (frame) => air.exchange('B', frame),
      frameSize: air.chip.info.frameSize,
      clock: air.clock,
    };
    const info = this.infoOf(uid);
    await retrying(() => this.link.activate(uid, info, carrier));
    const result = await send();
    if (info.hasIsoDep) await deselect(carrier, info.waitingCode);
    else await this.link.halt(uid);
    return result;
  }

  private visitOf(uid: Buffer): Visit | undefined {
    return this.parts.visits().find((visit) => visit.uid.equals(uid));
  }

  private infoOf(uid: Buffer): ProtocolInfo {
    const hex = this.visitOf(uid)?.card.protocolInfo;
    if (hex === undefined) throw cardGone(toHex(uid));
    return parseProtocolInfo(parseHex(hex));
  }

  private async meet({ pupi, applicationData, protocolInfo }: TypeBTarget): Promise<Visit> {
    await this.link.halt(pupi);
    const { hasIsoDep } = parseProtocolInfo(protocolInfo);
    return (
      this.visitOf(pupi) ??
      this.parts.arrive(
        pupi,
        { type: hasIsoDep ? 'iso14443-4' : 'unknown', hasIsoDep },
        { applicationData: toHex(applicationData), protocolInfo: toHex(protocolInfo) },
      )
    );
  }
}
