import { hasCode, NfcError } from '../../errors';
import { MAX_PEER_BYTES, mayHaveArrived, type NfcDepLink } from '../../links/nfc-dep';
import type { Air } from '../air';
import { LlcpLink } from '../llcp/link';
import { OWN_GENERAL_BYTES, parseGeneralBytes } from '../llcp/parameters';
import { SnepClient } from '../snep/client';
import type { SnepServer } from '../snep/server';
import { activate } from './activate';
import { Initiator } from './initiator';
import { Line, requireInitiator, TYPE_A_KBPS } from './line';

/** One peer, for the length of its visit. */
export interface Peer {
  readonly server: SnepServer;
  /** Selects or polls it, so that ATR_REQ can follow. Gives its IDm if it has answered on FeliCa. */
  wake(): Promise<Buffer | undefined>;
}

/** Without an open initiator, the target may still be active and then answers nothing else. */
interface Dialogue {
  readonly peer: Peer;
  readonly line: Line;
  initiator?: Initiator;
  llcp?: LlcpLink;
  /** It has missed a check, and the next ones do not wait long. */
  isSilent?: boolean;
}

const FELICA_KBPS = 212;
const ACTIVATIONS = 3;
const CHECKS = 2;
const WAIT_MS = { usual: 200, afterSilence: 12 };
/** A poll gives a turn of the link this long, and does not keep an unused link that is `slow`. */
const POLL_TURN_MS = { most: 3000, slow: 300 };
const IN_USE_MS = 1000;

/** Keeps one peer's dialogue open. Frames carry no address, so opening one ends the other. */
export class NfcDepChannel {
  private usedAt = -Infinity;
  private current?: Dialogue;
  private last?: Dialogue;

  constructor(
    private readonly air: Air,
    private readonly maxKbps: number,
  ) {
    air.join({ release: () => Promise.resolve(), forget: () => this.drop() });
  }

  /** The peer of an open dialogue that a job has just used. */
  get partner(): Peer | undefined {
    const isInUse = this.air.clock.now() - this.usedAt < IN_USE_MS;
    return isInUse && this.current?.initiator?.isOpen ? this.current.peer : undefined;
  }

  /** When that peer last answered in a dialogue. */
  heardAt(peer: Peer): number {
    return this.last?.peer === peer ? this.last.line.heardAt : -Infinity;
  }

  linkTo(peer: Peer): NfcDepLink {
    requireInitiator(this.air.chip.info);
    const using = <T>(work: Promise<T>): Promise<T> =>
      work.finally(() => (this.usedAt = this.air.clock.now()));
    return {
      exchange: (data, deadline) => using(this.exchange(peer, data, deadline)),
      takeMessage: () => peer.server.take(),
      openSnep: async (deadline) => {
        const client = new SnepClient(await this.openLlcp(peer, deadline), peer.server, deadline);
        return {
          put: (message) => using(client.put(message)),
          get: () => using(client.get()),
          listen: () => using(client.listen()),
        };
      },
    };
  }

  /** Asks the peer if it is in a dialogue, and turns its link. A broken dialogue is ended. */
  async probe(peer: Peer): Promise<boolean> {
    const { current } = this;
    if (current?.peer !== peer) return false;
    const { initiator, llcp } = current;
    if (!initiator?.isOpen || llcp?.isOpen === false) return this.close();
    const waitMs = current.isSilent ? WAIT_MS.afterSilence : WAIT_MS.usual;
    current.isSilent = !(await initiator.isPresent(CHECKS, waitMs));
    if (current.isSilent) return false;
    if (llcp) await this.turn(llcp);
    return true;
  }

  /** Tells whether the peer has confirmed the end. */
  async close(): Promise<boolean> {
    const { current } = this;
    if (!current) return false;
    if (!current.isSilent) await current.llcp?.close();
    if (current.initiator) current.initiator.isOpen = false;
    const waitMs = current.isSilent ? WAIT_MS.afterSilence : WAIT_MS.usual;
    current.isSilent = !(await current.line.release(waitMs));
    if (!current.isSilent) this.drop();
    return !current.isSilent;
  }

  async closeFor(peer: Peer): Promise<void> {
    if (this.current?.peer === peer) await this.close();
  }

  /** The peer has answered a poll, so it is in no dialogue. */
  seenIdle(peer: Peer): void {
    if (this.current?.peer === peer) this.drop();
  }

  private drop(): void {
    if (this.current?.initiator) this.current.initiator.isOpen = false;
    this.current = undefined;
  }

  private async turn(llcp: LlcpLink): Promise<void> {
    const { clock } = this.air;
    const began = clock.now();
    await llcp.turn(began + POLL_TURN_MS.most).catch((error: unknown) => {
      if (!hasCode(error, 'CARD_GONE', 'TRANSMISSION', 'UNSUPPORTED')) throw error;
    });
    const isUnused = began - this.usedAt >= IN_USE_MS;
    if (isUnused && clock.now() - began > POLL_TURN_MS.slow) await this.close();
  }

  private async exchange(peer: Peer, data: Buffer, deadline: number): Promise<Buffer> {
    const kept = await this.answering(peer);
    const initiator =
      kept?.initiator && !kept.llcp ? kept.initiator : await this.open(peer, Buffer.of(), deadline);
    try {
      return await initiator.exchange(data, { deadline, mostBytes: MAX_PEER_BYTES });
    } catch (error) {
      throw initiator.hasSentAll && error instanceof NfcError ? mayHaveArrived(error) : error;
    }
  }

  private async openLlcp(peer: Peer, deadline: number): Promise<LlcpLink> {
    const kept = await this.answering(peer);
    if (kept?.llcp?.isOpen) return kept.llcp;
    const initiator = await this.open(peer, OWN_GENERAL_BYTES, deadline);
    // Until the general bytes are accepted, the dialogue is good for neither kind of job.
    initiator.isOpen = false;
    const terms = parseGeneralBytes(initiator.target.generalBytes);
    if (!terms) {
      const message =
        'Use nfc-exchange for this peer. It speaks no LLCP, which NDEF messages need.';
      throw new NfcError('WRONG_CARD_TYPE', message);
    }
    initiator.isOpen = true;
    peer.server.forgetConnections();
    const llcp = new LlcpLink(initiator, terms, (connection) => peer.server.serve(connection));
    if (this.current) this.current.llcp = llcp;
    return llcp;
  }

  private async answering(peer: Peer): Promise<Dialogue | undefined> {
    const { current } = this;
    if (current?.peer !== peer || !current.initiator?.isOpen) return undefined;
    current.isSilent = !(await current.initiator.isPresent(CHECKS));
    return current.isSilent ? undefined : current;
  }

  private async open(peer: Peer, generalBytes: Buffer, deadline: number): Promise<Initiator> {
    const { air } = this;
    for (let attempt = 1; ; attempt++) {
      await this.close();
      const idm = await peer.wake();
      const line = new Line(air, idm ? FELICA_KBPS : TYPE_A_KBPS);
      line.heardAt = air.clock.now();
      const dialogue: Dialogue = (this.current = this.last = { peer, line });
      // A peer may lack the higher rates, so only the first attempt asks for one.
      const maxKbps = attempt === 1 ? this.maxKbps : line.kbps;
      try {
        const target = await activate(line, { idm, generalBytes, maxKbps, deadline });
        return (dialogue.initiator = new Initiator(line, target));
      } catch (error) {
        const isLast = attempt === ACTIVATIONS || air.clock.now() >= deadline;
        if (isLast || !hasCode(error, 'TRANSMISSION')) throw error;
      }
    }
  }
}
