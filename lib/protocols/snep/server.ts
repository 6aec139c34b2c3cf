import type { Connection } from '../llcp/connection';
import { Collector, encodeSnep, type Progress, REQUEST, RESPONSE } from './message';

/** Further ones are rejected, so that the peer knows that nobody has taken them. */
const MOST_MESSAGES = 8;

/** A default SNEP server: it takes Puts and keeps their messages, and refuses Get. */
export class SnepServer {
  private readonly messages: Buffer[] = [];
  private latest?: { readonly connection: Connection; readonly collector: Collector };

  get hasMessage(): boolean {
    return this.messages.length > 0;
  }

  /** A Put has begun, or its answer has not gone out yet. */
  get isBusy(): boolean {
    if (this.latest?.connection.state !== 'open') return false;
    return this.latest.collector.isCollecting || !this.latest.connection.hasSentAll;
  }

  take(): Buffer | undefined {
    return this.messages.shift();
  }

  /** A new link has none of the old one's connections. */
  forgetConnections(): void {
    this.latest = undefined;
  }

  serve(connection: Connection): void {
    const collector = new Collector();
    connection.onData = (fragment) => {
      this.latest = { connection, collector };
      const code = this.respond(collector.add(fragment));
      if (code === undefined) return;
      if (code !== RESPONSE.continue) collector.drop();
      connection.send(encodeSnep(code));
    };
  }

  private respond(progress: Progress): number | undefined {
    if (progress.kind === 'partial') return undefined;
    if (progress.kind === 'tooLong') return RESPONSE.reject;
    if (!('code' in progress)) return RESPONSE[progress.kind];
    if (progress.code === REQUEST.get) return RESPONSE.notImplemented;
    if (progress.code !== REQUEST.put) return RESPONSE.malformed;
    if (this.messages.length >= MOST_MESSAGES) return RESPONSE.reject;
    if (progress.kind === 'begun') return RESPONSE.continue;
    this.messages.push(progress.content);
    return RESPONSE.success;
  }
}
