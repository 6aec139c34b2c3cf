import { NfcError } from '../../errors';
import { byteToHex } from '../../formats/hex';
import { MAX_PEER_BYTES, mayHaveArrived, type SnepLink } from '../../links/nfc-dep';
import type { Connection } from '../llcp/connection';
import { type LlcpLink, SNEP_NAME } from '../llcp/link';
import { brokenRule, tooLong } from '../nfc-dep/errors';
import {
  Collector,
  encodeSnep,
  type Progress,
  REQUEST,
  RESPONSE,
  type SnepMessage,
} from './message';
import type { SnepServer } from './server';

/** A Get has to say what it asks for. An empty record leaves that to the server. */
const EMPTY_RECORD = Buffer.of(0xd0, 0x00, 0x00);
const PARTING = { turns: 4, ms: 1000 };
/** From here on, a response says that the request was not carried out. */
const FIRST_REFUSAL = 0xc0;
const REFUSALS: Partial<Record<number, string>> = {
  [RESPONSE.tooLong]: 'finds the message too long',
  [RESPONSE.malformed]: 'finds the message malformed',
  [RESPONSE.notImplemented]: 'takes no messages',
  [RESPONSE.wrongVersion]: 'speaks another version of SNEP',
  [RESPONSE.reject]: 'has rejected the message, which may be too long for it',
};

/** One job's use of SNEP. Each request has a connection of its own. */
export class SnepClient implements SnepLink {
  /** Of the latest request: whether its last fragment has been given to the connection. */
  private isAllQueued = false;

  constructor(
    private readonly link: LlcpLink,
    private readonly server: SnepServer,
    private readonly deadline: number,
  ) {}

  async put(message: Buffer): Promise<void> {
    const connection = await this.connect();
    if (!connection) {
      throw new NfcError('ACCESS_DENIED', 'The peer takes no NDEF messages: it refuses SNEP.');
    }
    let code: number | undefined;
    try {
      code = (await this.request(connection, encodeSnep(REQUEST.put, message)))?.code;
      const isDone = code === RESPONSE.success && this.isAllQueued && connection.hasSentAll;
      if (isDone) return;
      if (code === undefined) throw brokenRule('closed the connection without an answer');
      if (code < FIRST_REFUSAL) throw brokenRule('gave an answer that does not fit a Put');
    } catch (error) {
      const isInDoubt = this.isAllQueued && connection.hasSentAll && error instanceof NfcError;
      throw isInDoubt ? mayHaveArrived(error) : error;
    } finally {
      await this.part(connection);
    }
    const why = REFUSALS[code] ?? `has refused the message with code ${byteToHex(code)}`;
    throw new NfcError('ACCESS_DENIED', `The peer ${why}.`);
  }

  async get(): Promise<Buffer | undefined> {
    const hasPut = (): boolean => this.server.hasMessage;
    const connection = await this.connect(hasPut);
    if (!connection) return undefined;
    const content = Buffer.concat([Buffer.alloc(4), EMPTY_RECORD]);
    content.writeUInt32BE(MAX_PEER_BYTES);
    try {
      const response = await this.request(connection, encodeSnep(REQUEST.get, content), hasPut);
      if (response?.code === RESPONSE.tooLong) throw tooLong(MAX_PEER_BYTES);
      return response?.code === RESPONSE.success ? response.content : undefined;
    } finally {
      await this.part(connection);
    }
  }

  async listen(): Promise<boolean> {
    await this.link.turn(this.deadline);
    // The peer learns at once that its message has arrived.
    if (this.server.hasMessage) await this.finish(() => !this.server.isBusy);
    return this.server.isBusy;
  }

  private async connect(isNeedless?: () => boolean): Promise<Connection | undefined> {
    const connection = this.link.connect(SNEP_NAME);
    while (connection.state === 'connecting' && !isNeedless?.()) {
      await this.link.turn(this.deadline);
    }
    if (connection.state === 'open') return connection;
    connection.close();
    return undefined;
  }

  /** Undefined if the connection ends first. */
  private async request(
    connection: Connection,
    request: Buffer,
    isNeedless?: () => boolean,
  ): Promise<SnepMessage | undefined> {
    const collector = new Collector();
    const heard: Progress[] = [];
    connection.onData = (fragment) => heard.push(collector.add(fragment));
    connection.send(request.subarray(0, connection.miu));
    this.isAllQueued = request.length <= connection.miu;
    for (;;) {
      const progress = heard.shift();
      if (!progress) {
        if (connection.state !== 'open' || isNeedless?.()) return undefined;
        await this.link.turn(this.deadline);
      } else if (progress.kind === 'begun') {
        connection.send(encodeSnep(REQUEST.continue));
      } else if (progress.kind === 'whole') {
        if (progress.code !== RESPONSE.continue || this.isAllQueued) return progress;
        connection.send(request.subarray(connection.miu));
        this.isAllQueued = true;
      } else if (progress.kind === 'tooLong') {
        throw tooLong(MAX_PEER_BYTES);
      } else if (progress.kind !== 'partial') {
        throw brokenRule('gave a SNEP answer that cannot be read');
      }
    }
  }

  private part(connection: Connection): Promise<void> {
    connection.close();
    return this.finish(() => connection.isOver);
  }

  /** A few turns of courtesy. The job's outcome is settled, and no failure here changes it. */
  private async finish(isDone: () => boolean): Promise<void> {
    const { link } = this;
    const deadline = link.clock.now() + PARTING.ms;
    try {
      for (let turn = 0; turn < PARTING.turns && link.isOpen && !isDone(); turn++) {
        await link.turn(deadline);
      }
    } catch (error) {
      if (!(error instanceof NfcError)) throw error;
    }
  }
}
