import { type Clock, sleep } from '../../clock';
import { hasCode } from '../../errors';
import { brokenRule } from '../nfc-dep/errors';
import type { Initiator } from '../nfc-dep/initiator';
import { Connection } from './connection';
import {
  DEFAULT_MIU,
  LARGEST_MIU,
  OWN_TIMEOUT_MS,
  PARAMETER,
  parameter,
  type Terms,
  termsOf,
} from './parameters';
import { ADDRESS, decodePdus, encodePdu, PDU, type Pdu, REASON } from './pdu';

export const SNEP_NAME = 'urn:nfc:sn:snep';
const SERVICES = new Map<string, number>([
  ['urn:nfc:sn:sdp', ADDRESS.lookUp],
  [SNEP_NAME, ADDRESS.snep],
]);
const SYMM = encodePdu(PDU.symm, ADDRESS.link, ADDRESS.link);
const LINK_DISC = encodePdu(PDU.disc, ADDRESS.link, ADDRESS.link);
const MOST = { connections: 4, replies: 16, pduBytes: 3 + LARGEST_MIU, found: DEFAULT_MIU / 4 };
/** Between turns in which neither side has anything to say. */
const IDLE_PAUSE_MS = 10;
const CLOSING_MS = 500;

/** An LLCP link, which moves only when it is turned. Its one service is at SNEP's address. */
export class LlcpLink {
  readonly clock: Clock;
  private connections: Connection[] = [];
  /** Answers that belong to no connection. */
  private readonly replies: Buffer[] = [];
  private clients = 0;
  private turnedAt: number;
  private wasIdle = false;

  constructor(
    private readonly initiator: Initiator,
    private readonly peer: Terms,
    private readonly serve: (connection: Connection) => void,
  ) {
    this.clock = initiator.clock;
    this.turnedAt = this.clock.now();
  }

  /** The peer gives up a link that has stood still for longer than we announced. */
  get isOpen(): boolean {
    return this.initiator.isOpen && this.clock.now() - this.turnedAt < OWN_TIMEOUT_MS;
  }

  connect(name: string): Connection {
    const own = ADDRESS.firstClient + (this.clients++ % ADDRESS.clients);
    const connection = new Connection(own, ADDRESS.lookUp, this.peer.miu);
    connection.request(parameter(PARAMETER.name, ...Buffer.from(name)));
    this.connections = [...this.connections.filter((other) => other.own !== own), connection];
    return connection;
  }

  /** Sends one PDU and takes one. */
  async turn(deadline: number): Promise<void> {
    const next = this.next();
    if (!next && this.wasIdle) await sleep(this.clock, IDLE_PAUSE_MS);
    const answer = await this.exchange(next ?? SYMM, deadline);
    this.turnedAt = this.clock.now();
    this.wasIdle = !next && answer.equals(SYMM);
    try {
      for (const pdu of decodePdus(answer)) this.hear(pdu);
    } catch (error) {
      this.initiator.isOpen = false;
      throw error;
    }
  }

  /** The peer need not answer. */
  async close(): Promise<void> {
    if (!this.isOpen) return;
    await this.exchange(LINK_DISC, this.clock.now() + CLOSING_MS).catch((error: unknown) => {
      if (!hasCode(error, 'CARD_GONE', 'TRANSMISSION', 'UNSUPPORTED')) throw error;
    });
  }

  private exchange(pdu: Buffer, deadline: number): Promise<Buffer> {
    const limits = { deadline, mostBytes: MOST.pduBytes, answerMs: this.peer.timeoutMs };
    return this.initiator.exchange(pdu, limits);
  }

  /** The connections take turns. */
  private next(): Buffer | undefined {
    if (this.replies.length) return this.replies.shift();
    for (const connection of this.connections) {
      const pdu = connection.next();
      if (!pdu) continue;
      this.connections = [...this.connections.filter((other) => other !== connection), connection];
      return pdu;
    }
    return undefined;
  }

  private hear(pdu: Pdu): void {
    const { type, to } = pdu;
    if (type === PDU.disc && to === ADDRESS.link) throw brokenRule('has ended the link');
    this.connections = this.connections.filter(({ isOver }) => !isOver);
    const connection = this.connections.find((each) => each.isFor(pdu));
    if (type === PDU.connect) this.hearConnect(pdu);
    else if (type === PDU.snl) this.hearLookUp(pdu);
    else if (connection) connection.hear(pdu);
    else if (type === PDU.disc || type === PDU.cc || (type >= PDU.i && type <= PDU.rnr)) {
      this.refuse(pdu, REASON.noConnection);
    }
  }

  private hearConnect(pdu: Pdu): void {
    const terms = termsOf(pdu.parameters);
    const address = pdu.to === ADDRESS.lookUp ? SERVICES.get(terms.name ?? '') : pdu.to;
    // A client that connects again has forgotten its old connection.
    const others = this.connections.filter(
      ({ own, remote }) => own !== address || remote !== pdu.from,
    );
    if (address !== ADDRESS.snep) this.refuse(pdu, REASON.noService);
    else if (others.length >= MOST.connections) this.refuse(pdu, REASON.busy);
    else {
      const connection = new Connection(address, pdu.from, this.peer.miu);
      connection.accept(terms);
      this.connections = [...others, connection];
      this.serve(connection);
    }
  }

  private hearLookUp({ parameters }: Pdu): void {
    const found = parameters
      .filter(([type, value]) => type === PARAMETER.lookUp && value.length)
      .slice(0, MOST.found)
      .flatMap(([, value]) =>
        parameter(
          PARAMETER.found,
          value.readUInt8(),
          SERVICES.get(value.toString('latin1', 1)) ?? 0,
        ),
      );
    if (found.length) this.reply(encodePdu(PDU.snl, ADDRESS.lookUp, ADDRESS.lookUp, ...found));
  }

  private refuse({ to, from }: Pdu, reason: number): void {
    this.reply(encodePdu(PDU.dm, from, to, reason));
  }

  private reply(pdu: Buffer): void {
    if (this.replies.length < MOST.replies) this.replies.push(pdu);
  }
}
