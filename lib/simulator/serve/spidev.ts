import { constants } from 'node:os';
import { HostInterface } from '../../simulator/chips/host-interface';
import { Random } from '../random';
import type { Simulator } from '../simulator';
import { CHIP_SELECT_GAP_MICROS, type SpiResult } from '../wires';
import type { Message } from './messages';

interface Transfer {
  readonly sends: boolean;
  readonly receives: boolean;
  readonly length: number;
  readonly hz: number;
  readonly delayMicros: number;
  readonly bitsPerWord: number;
  readonly chipSelectChange: boolean;
}

const { EINVAL, EMSGSIZE, ENODEV, ENOTTY } = constants.errno;
const Request = { Message: 0, Mode: 1, LsbFirst: 2, BitsPerWord: 3, MaxSpeed: 4, Mode32: 5 };
const WRITE = 1;
const TRANSFER_SIZE = 32;
const BUFFER_SIZE = 4096;
/** What arm64 rounds each transfer up to. */
const ALIGNMENT = 128;
const DEFAULT_HZ = 125_000_000;
/** CPHA, CPOL, CS_HIGH, 3WIRE and NO_CS. A Raspberry Pi has no LSB_FIRST. */
const SUPPORTED_MODE_BITS = 0x57;
const NO_BYTES = Buffer.alloc(0);

const reply = (code: number, body = NO_BYTES, at = 0): Message => ({ code, at, body });

/** Linux holds a controller for a whole message, pauses included, so its devices take turns. */
export interface SpiController {
  /** When the last message ends, in microseconds. */
  freeAt: number;
}

/** Answers ioctls as Linux's spidev does on a 64-bit Raspberry Pi. */
export class Spidev {
  /** SPI messages so far. */
  busCalls = 0;
  private users = 0;
  private mode = 0;
  private hz = DEFAULT_HZ;
  private selected = false;
  private readonly noise = new Random();

  constructor(
    private readonly simulator: Simulator,
    private readonly controller: SpiController,
  ) {}

  opened(): void {
    this.users++;
  }

  /** The clock is forgotten with the last user. The mode and a held chip select are not. */
  closed(): void {
    if (--this.users === 0) this.hz = DEFAULT_HZ;
  }

  ioctl({ code, at, body }: Message): Message {
    if (this.simulator.busFault === 'unplugged') return reply(-ENODEV);
    const [request, size, writes] = [code & 0xff, (code >> 16) & 0x3fff, code >>> 30 === WRITE];
    if (writes && body.length < size) return reply(-EINVAL);
    if (request === Request.Message) return writes ? this.message(body, size, at) : reply(-ENOTTY);
    if (request > Request.Mode32 || size !== (request < Request.MaxSpeed ? 1 : 4))
      return reply(-ENOTTY);
    if (writes) return reply(this.set(request, body.readUIntLE(0, size)) ? 0 : -EINVAL);
    const value = Buffer.alloc(size);
    value.writeUIntLE(this.get(request), 0, size);
    return reply(0, value);
  }

  private get(request: number): number {
    if (request === Request.LsbFirst) return 0;
    if (request === Request.BitsPerWord) return 8;
    return request === Request.MaxSpeed ? this.hz : this.mode;
  }

  private set(request: number, value: number): boolean {
    if (request === Request.LsbFirst) return value === 0;
    if (request === Request.BitsPerWord) return value === 0 || value === 8;
    if (request === Request.MaxSpeed ? value === 0 : value & ~SUPPORTED_MODE_BITS) return false;
    if (request === Request.MaxSpeed) this.hz = value;
    else this.mode = value;
    return true;
  }

  private message(body: Buffer, size: number, calledAt: number): Message {
    if (size % TRANSFER_SIZE) return reply(-EINVAL);
    const transfers = Array.from({ length: size / TRANSFER_SIZE }, (_, index) =>
      parseTransfer(body, index * TRANSFER_SIZE),
    );
    if (!fitsBuffers(transfers)) return reply(-EMSGSIZE);
    if (transfers.some(({ bitsPerWord }) => bitsPerWord && bitsPerWord !== 8))
      return reply(-EINVAL);
    this.busCalls++;
    const received: Buffer[] = [];
    let [time, offset, total] = [Math.max(calledAt, this.controller.freeAt), size, 0];
    transfers.forEach((transfer, index) => {
      const { length } = transfer;
      const send = transfer.sends
        ? body.subarray(offset, (offset += length))
        : Buffer.alloc(length);
      const { miso, endsAt } = this.clockOut(send, transfer, time);
      if (transfer.receives) received.push(...miso);
      total += length;
      // The flag lifts chip select between transfers, but holds it after the last.
      const isLast = index === transfers.length - 1;
      time = endsAt + (transfer.chipSelectChange && !isLast ? CHIP_SELECT_GAP_MICROS : 0);
      this.selected = (this.selected || length > 0) && transfer.chipSelectChange === isLast;
    });
    this.controller.freeAt = time;
    return reply(total, Buffer.concat(received), time);
  }

  private clockOut(send: Buffer, transfer: Transfer, at: number): SpiResult {
    const { twin, wires } = this.simulator;
    const { delayMicros } = transfer;
    const hz = transfer.hz || this.hz;
    if (this.mode !== 0) {
      const endsAt = at + (send.length * 8e6) / hz + delayMicros;
      return { miso: [this.noise.bytes(send.length)], endsAt };
    }
    if (this.selected && twin instanceof HostInterface) {
      return twin.stillSelected(() => wires.spi([{ send, delayMicros }], hz, at));
    }
    return wires.spi([{ send, delayMicros }], hz, at);
  }
}

/** Reads a `struct spi_ioc_transfer`. */
function parseTransfer(body: Buffer, at: number): Transfer {
  const isSet = (pointer: number): boolean =>
    (body.readUInt32LE(pointer) | body.readUInt32LE(pointer + 4)) !== 0;
  return {
    sends: isSet(at),
    receives: isSet(at + 8),
    length: body.readUInt32LE(at + 16),
    hz: body.readUInt32LE(at + 20),
    delayMicros: body.readUInt16LE(at + 24),
    bitsPerWord: body.readUInt8(at + 26),
    chipSelectChange: body.readUInt8(at + 27) !== 0,
  };
}

/** Each direction has a buffer of its own. */
function fitsBuffers(transfers: readonly Transfer[]): boolean {
  let [sent, received] = [0, 0];
  for (const { length, sends, receives } of transfers) {
    if (length > BUFFER_SIZE) return false;
    const room = Math.ceil(length / ALIGNMENT) * ALIGNMENT;
    if (sends) sent += room;
    if (receives) received += room;
  }
  return sent <= BUFFER_SIZE && received <= BUFFER_SIZE;
}
