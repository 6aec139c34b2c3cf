import { wrongCardType } from '../../../cards/identity';
import type { CardType } from '../../../formats/card-types';
import type { Technology } from '../../../formats/technologies';
import { NfcDepChannel, type Peer } from '../../../protocols/nfc-dep/channel';
import type { LinkMakers } from '../../../reader/front-end';
import type { Presence, Visit } from '../../../reader/presence';
import type { Station } from '../station';
import { PeerVisit, RESTART_MS } from './peer-visit';
import type { Scanner, ScannerParts, Sighting } from './scanner';

const SAK_NFC_DEP = 0x40;
/** However busy a dialogue is, other cards are looked for this often. */
const LONGEST_HOLD_MS = 20_000;

const isPeer = ({ type, sak = '' }: { type: CardType; sak?: string }): boolean =>
  type === 'nfc-dep' || (type === 'iso14443-4' && (parseInt(sak, 16) & SAK_NFC_DEP) !== 0);

/**
 * Adds peer-to-peer to the scanners of type A and FeliCa. No identifier names a peer, and it may show
 * on both, so all that answer as one while a peer is on the reader count as that peer.
 */
export class Peers {
  private readonly channel: NfcDepChannel;
  private readonly scanners = new Map<Technology, Scanner>();
  private readonly known = new WeakMap<Visit, PeerVisit>();
  private heldSince?: number;

  constructor(
    private readonly station: Station,
    private readonly presence: Presence,
    maxKbps: number,
  ) {
    this.channel = new NfcDepChannel(station.air, maxKbps);
  }

  /**
   * Stands in for a poll while a flow is talking to a peer, since some peers give up at a frame that
   * is not theirs. False if there is no such peer, or it has not answered.
   */
  async holdField(): Promise<boolean> {
    const { partner } = this.channel;
    const now = this.station.air.clock.now();
    const visit = partner && this.presence.visits.find((each) => this.known.get(each) === partner);
    this.heldSince ??= now;
    if (visit && now - this.heldSince < LONGEST_HOLD_MS && (await this.channel.probe(partner))) {
      this.presence.seen(visit);
      return true;
    }
    this.heldSince = undefined;
    return false;
  }

  scannerFor(
    technology: Technology,
    create: (parts: ScannerParts) => Scanner,
    parts: ScannerParts,
  ): Scanner {
    if (technology !== 'A' && technology !== 'F') return create(parts);
    const inner = create({
      ...parts,
      arrive: (uid, identity, facts) => {
        const card = { ...facts, type: identity.type };
        if (!isPeer(card)) return parts.arrive(uid, identity, facts);
        const peerFacts = card.type === 'nfc-dep' ? { ...facts, randomUid: true } : facts;
        return this.recognise(technology, uid, card) ?? parts.arrive(uid, identity, peerFacts);
      },
      beforePeer: async () => {
        if (this.presence.visits.some(({ card }) => isPeer(card))) return;
        await this.scanners.get('A')?.sweep();
      },
    });
    this.scanners.set(technology, inner);
    return {
      wakeMs: inner.wakeMs,
      lastProbes: inner.lastProbes,
      // The frames of a dialogue are numbered, and must never be replayed.
      isCalm: () => !this.presence.visits.some((v) => v.isTakenAsPeer) && inner.isCalm?.() === true,
      left: (visit) => inner.left?.(visit),
      sweep: async () => [...(await inner.sweep())].filter((v) => v.technology === technology),
      probe: (visit) => (isPeer(visit.card) ? this.probe(visit, inner) : inner.probe(visit)),
      linksTo: (visit) => this.linksTo(visit, inner),
      halt: async (visit) => {
        if (!(await this.endDialogue(visit, visit.card.type === 'nfc-dep')))
          await inner.halt(visit);
      },
      whileSelected: async (visit, send) => {
        await this.endDialogue(visit);
        return inner.whileSelected ? inner.whileSelected(visit, send) : send();
      },
    };
  }

  /** A device with ISO 14443-4 as well is a card like any other, until a job talks to it as a peer. */
  private recognise(
    technology: Technology,
    uid: Buffer,
    { type }: { type: CardType },
  ): Visit | undefined {
    const visit = this.presence.visits.find((each) => {
      if (!isPeer(each.card)) return false;
      if (each.technology !== technology) return type === 'nfc-dep';
      return each.card.type === type && (type === 'nfc-dep' || each.isTakenAsPeer);
    });
    if (visit?.technology === technology) visit.uid = uid;
    else if (visit) this.peerOf(visit).twin = { technology, uid };
    return visit;
  }

  private async probe(visit: Visit, inner: Scanner): Promise<Sighting> {
    const peer = this.peerOf(visit);
    if (await this.channel.probe(peer)) return 'present';
    const own = await inner.probe(visit);
    if (own !== 'present' && (await peer.probeTwin()) !== 'present') {
      return this.mayBeRestarting(peer) ? 'noise' : own;
    }
    this.channel.seenIdle(peer);
    return 'present';
  }

  private linksTo(visit: Visit, inner: Scanner): LinkMakers {
    const links = inner.linksTo(visit);
    const nfcDep: LinkMakers['nfcDep'] = () => {
      if (!isPeer(visit.card)) throw wrongCardType(visit.identity, 'a peer-to-peer device');
      const link = this.channel.linkTo(this.peerOf(visit));
      visit.isTakenAsPeer = true;
      return link;
    };
    const { apdu } = links;
    if (!apdu || !isPeer(visit.card)) return { ...links, nfcDep };
    return {
      ...links,
      nfcDep,
      apdu: () => ({
        open: async (limitMs) => {
          await this.endDialogue(visit);
          // The links name the UID, which may have changed just now.
          return (inner.linksTo(visit).apdu ?? apdu)().open(limitMs);
        },
      }),
    };
  }

  /** Tells whether it has found the peer and left it at rest, which a card's open dialogue is spared. */
  private async endDialogue(visit: Visit, isForced = false): Promise<boolean> {
    const mayBeTalking = visit.isTakenAsPeer && !this.station.isoDep.isOpenFor(visit.uid);
    if (!isForced && !mayBeTalking) return false;
    await this.channel.closeFor(this.peerOf(visit));
    await this.peerOf(visit).settle();
    return true;
  }

  private mayBeRestarting(peer: Peer): boolean {
    return this.station.air.clock.now() - this.channel.heardAt(peer) < RESTART_MS;
  }

  private peerOf(visit: Visit): PeerVisit {
    const peer =
      this.known.get(visit) ??
      new PeerVisit(visit, {
        station: this.station,
        mayBeRestarting: (each) => this.mayBeRestarting(each),
        hasLeft: () => !this.presence.visits.includes(visit),
        lookAround: async () => {
          for (const scanner of this.scanners.values()) await scanner.sweep();
        },
      });
    this.known.set(visit, peer);
    return peer;
  }
}
