import { NDEF_FILE_SIZE } from '../iso-dep/ndef';
import type { PeerOptions } from './options';
import { header, snep, Socket, valueOf } from './socket';

const SNEP_NAME = Buffer.from('urn:nfc:sn:snep');
const PEER_MESSAGE_BYTES = NDEF_FILE_SIZE - 2;
const [SERVER, CLIENT] = [4, 32];
/** The time that a user takes to touch the screen. */
const TOUCH_MICROS = 300_000;

/** The message that a peer holds. */
export interface Shelf {
  read(): Buffer;
  write(message: Buffer): void;
  /** Its own Put has been answered with this code. */
  answered(code: number): void;
}

/**
 * A peer's LLCP link, with a SNEP server and a client. The client puts the peer's message shortly
 * after the link has come up, and again after each new one.
 */
export class PeerLlcp {
  private sockets: Socket[] = [];
  private readonly queue: number[][] = [];
  private readonly pauseMicros: number;
  private touchAt: number;
  private hasEnded = false;

  constructor(
    parameters: Buffer,
    private readonly options: PeerOptions,
    private readonly shelf: Shelf,
    private heardAt: number,
  ) {
    this.pauseMicros = ((valueOf(parameters, 4)?.readUInt8() ?? 10) + 1) * 10_000;
    this.touchAt = heardAt + TOUCH_MICROS;
  }

  get generalBytes(): number[] {
    return [0x46, 0x66, 0x6d, 1, 1, 0x11, ...this.miux, 3, 2, 0, 0x13, 4, 1, 150];
  }

  /** Whether the initiator has paused for longer than it announced. */
  hasLapsed(now: number): boolean {
    return now - this.heardAt > this.pauseMicros;
  }

  turn(pdu: Buffer, now: number): Buffer | undefined {
    this.heardAt = now;
    if (pdu.length < 2) return undefined;
    const bits = pdu.readUInt16BE();
    if (bits === 0x0140) {
      const isAnswered = this.hasEnded || this.options.answersLinkEnd;
      this.hasEnded = true;
      return isAnswered ? pdu : undefined;
    }
    if (this.hasEnded) return undefined;
    if (this.options.endless === 'symm') return Buffer.alloc(2);
    this.hear(bits >> 10, (bits >> 6) & 15, bits & 63, pdu.subarray(2));
    if (now >= this.touchAt) this.touch();
    for (const socket of this.sockets) {
      const said = !this.queue.length && socket.speak(bits === 0);
      if (said) this.queue.push(said);
    }
    const next = this.queue.shift() ?? [0, 0];
    if (!this.options.aggregates || next.length > 100) return Buffer.from(next);
    const datagram = [...header(16, 3, 33), 0xaa];
    return Buffer.of(0x00, 0x80, ...[datagram, next].flatMap((one) => [0, one.length, ...one]));
  }

  private get miux(): number[] {
    const extra = this.options.miu - 128;
    return extra ? [2, 2, extra >> 8, extra & 0xff] : [];
  }

  private touch(): void {
    const { connects } = this.options;
    if (this.sockets.some(({ own }) => own === CLIENT)) return;
    this.touchAt = Infinity;
    if (connects === 'never' || !this.shelf.read().length) return;
    const requests = {
      'by-name': [...header(1, 4, CLIENT), 6, SNEP_NAME.length, ...SNEP_NAME],
      'by-address': header(SERVER, 4, CLIENT),
      'by-look-up': [...header(1, 9, 1), 8, SNEP_NAME.length + 1, 7, ...SNEP_NAME],
    };
    this.queue.push(requests[connects]);
  }

  private hear(to: number, type: number, from: number, body: Buffer): void {
    const socket = this.sockets.find(({ own, remote }) => own === to && remote === from);
    if (type === 4) this.accept(to, from, body);
    else if (type === 6 && to === CLIENT) this.put(from, body);
    else if (type === 9 && body[2] === 7) this.queue.push(header(body[3] ?? 0, 4, CLIENT));
    else if (type === 5) this.end(socket, [...header(from, 7, to), socket ? 0 : 1]);
    else if (type === 7 || type === 8) this.end(socket);
    else if (type >= 12 && socket?.hear(type === 12, body) === false) {
      this.end(socket, [...header(from, 8, to), 0x80 | type, body[0] ?? 0, 0, 0]);
    }
  }

  private accept(to: number, from: number, parameters: Buffer): void {
    const { options } = this;
    const isForSnep = to === SERVER || (to === 1 && valueOf(parameters, 6)?.equals(SNEP_NAME));
    if (!isForSnep || options.server === 'none') {
      this.queue.push([...header(from, 7, to), 2]);
      return;
    }
    this.sockets.push(
      new Socket(SERVER, from, parameters, options, (...all) => this.serve(...all)),
    );
    this.queue.push([...header(from, 6, SERVER), ...this.miux, 5, 1, options.window]);
  }

  private serve(message: Buffer, isWhole: boolean): Buffer {
    const { server } = this.options;
    if (message.length < 6 || message[0] !== 0x10) return snep(0xc2);
    if (message[1] !== 0x02) {
      if (message[1] !== 0x01 || server !== 'answers-get') return snep(0xe0);
      return this.shelf.read().length ? snep(0x81, this.shelf.read()) : snep(0xc0);
    }
    if (server === 'rejects' || message.readUInt32BE(2) > PEER_MESSAGE_BYTES) return snep(0xff);
    if (!isWhole) return snep(0x80);
    this.shelf.write(message.subarray(6));
    this.touchAt = this.heardAt + TOUCH_MICROS;
    return snep(0x81);
  }

  private put(server: number, parameters: Buffer): void {
    const options = { ...this.options, miu: 128, window: 1 } as const;
    const socket: Socket = new Socket(CLIENT, server, parameters, options, ([, code = 0]) => {
      this.shelf.answered(code);
      this.end(socket, header(server, 5, CLIENT));
      return undefined;
    });
    socket.send(snep(0x02, this.shelf.read()));
    this.sockets.push(socket);
  }

  private end(socket?: Socket, lastWord?: number[]): void {
    this.sockets = this.sockets.filter((other) => other !== socket);
    if (lastWord) this.queue.push(lastWord);
  }
}
