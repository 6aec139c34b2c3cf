import type { ChipInfo } from '../../chips/chip-info';
import { wasMissent } from '../../chips/upkeep';
import type { Clock } from '../../clock';
import { type NfcError, unsupported } from '../../errors';
import { CRC_BYTES } from '../../formats/crc';
import type { Unheard } from '../../links/repeat';
import type { Air } from '../air';
import { keepsBeingDamaged, peerGone } from './errors';

/** The answer's code is one more. */
export const REQUEST = { atr: 0x00, psl: 0x04, dep: 0x06, dsl: 0x08, rls: 0x0a } as const;
/** What each side may announce as its largest payload, by code. */
export const PAYLOAD_SIZES = [64, 128, 192, 254] as const;
export const TYPE_A_KBPS = 106;

const START_BYTE = 0xf0;
const [FROM_INITIATOR, FROM_TARGET] = [0xd4, 0xd5];
/** The start byte, the length and the CRC. */
const FRAMING_BYTES = 2 + CRC_BYTES;
const RELEASES = 2;

export type Failure = Unheard | 'overflow' | 'missent';

/** The largest payload that fits the chip whole. */
export const mostPayloadOf = ({ frameSize }: ChipInfo): number => frameSize - FRAMING_BYTES;

/** The chips that have FeliCa are those that are made for ISO 18092. */
export function requireInitiator(info: ChipInfo): void {
  const name = info.name.toUpperCase();
  if (!info.technologies.includes('F')) {
    throw unsupported(`The ${name} has no peer-to-peer. That needs a CLRC663, PN512 or PN532.`);
  }
  if (mostPayloadOf(info) >= PAYLOAD_SIZES[0] || info.drainsFifo) return;
  throw unsupported(
    `The ${name} cannot talk peer-to-peer over UART, which is too slow for frames that are longer than its FIFO of ${info.frameSize} bytes. Use SPI or I2C.`,
  );
}

/** Frames to one target: as type A at 106 kbit/s, and as FeliCa above. */
export class Line {
  readonly clock: Clock;
  readonly info: ChipInfo;
  /** When the target last gave a sound answer. */
  heardAt = -Infinity;

  constructor(
    private readonly air: Air,
    public kbps: number,
  ) {
    this.clock = air.clock;
    this.info = air.chip.info;
  }

  /** Gives what follows the answer's code. */
  async send(code: number, body: Iterable<number>, waitMs: number): Promise<Buffer | Failure> {
    const start = this.kbps === TYPE_A_KBPS ? [START_BYTE] : [];
    const payload = [FROM_INITIATOR, code, ...body];
    const frame = {
      data: Buffer.from([...start, payload.length + 1, ...payload]),
      crc: 'both',
      timeoutMicros: Math.ceil(waitMs * 1000),
      expectedBytes: 6,
      mayExceedFifo: true,
    } as const;
    await this.air.release();
    const answer = await this.air.exchange(start.length ? 'A' : 'F', frame, this.kbps);
    if (answer.kind === 'silence') return 'silence';
    if (wasMissent(answer)) return 'missent';
    if (answer.kind === 'damaged' && answer.fault === 'overflow') return 'overflow';
    if (answer.kind !== 'data' || answer.lastBits % 8) return 'noise';
    if (start.length && answer.data[0] !== START_BYTE) return 'noise';
    const rest = answer.data.subarray(start.length);
    if (rest[0] !== rest.length || rest[1] !== FROM_TARGET || rest[2] !== code + 1) return 'noise';
    this.heardAt = this.clock.now();
    return rest.subarray(3);
  }

  /**
   * Ends the target's dialogue, and tells whether it confirmed. Type A's is put to sleep like any
   * known card. What wakes a sleeping one on FeliCa is unconfirmed, so that is released.
   */
  async release(waitMs: number): Promise<boolean> {
    const code = this.kbps === TYPE_A_KBPS ? REQUEST.dsl : REQUEST.rls;
    for (let attempt = 0; attempt < RELEASES; attempt++) {
      if (Buffer.isBuffer(await this.send(code, [], waitMs))) return true;
    }
    return false;
  }

  errorOf(failure: Failure): NfcError {
    if (failure === 'silence') return peerGone();
    if (failure !== 'overflow' || !this.info.drainsFifo) return keepsBeingDamaged();
    const { name, frameSize } = this.info;
    return unsupported(
      `The peer's frames are longer than the ${name.toUpperCase()}'s FIFO of ${frameSize} bytes, and the bus did not empty that in time. Use a faster bus, or a lower bit rate.`,
    );
  }
}
