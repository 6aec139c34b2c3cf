import type { Antenna, Cipher, HeardFrame, ReaderFrame } from '../air';
import type { Random } from '../random';
import type { Agenda, Alarm } from './agenda';
import type { Fifo } from './fifo';
import { appendCrc, type Bits, mirror, withoutHostParity } from './line-coding';
import { bitMicros, type RxSettings, type TxSettings } from './radio-settings';
import { garble } from './reception';

export type ModemState = 'idle' | 'tx-wait' | 'sending' | 'rx-wait' | 'listening' | 'receiving';
export type ByteSource = Pick<Fifo, 'length' | 'pop'>;

/** What the modem tells the chip's timers and flags, whichever command is using it. */
export interface ModemEvents {
  frameSent(): void;
  /** The start bit and four more are in. */
  frameBegan(): void;
  frameTooShort(): void;
}

const PROBE_BYTES = Buffer.alloc(2);

/** Sends and hears frames in their true time. */
export class Modem {
  state: ModemState = 'idle';
  /** Stands for the Crypto1 unit. */
  cipher?: Cipher;
  private carrier = false;
  /** The answer to the last frame, which may still lie ahead. */
  private answer?: HeardFrame;
  private lastSent?: ReaderFrame;
  private readonly lastEnd = { sent: -Infinity, received: -Infinity };
  private cutShort?: () => void;
  private readonly alarm: Alarm;

  constructor(
    private readonly agenda: Agenda,
    private readonly antenna: Antenna,
    private readonly random: Random,
    private readonly events: ModemEvents,
  ) {
    this.alarm = agenda.newAlarm();
  }

  get carrierOn(): boolean {
    return this.carrier;
  }

  setCarrier(on: boolean): void {
    if (on === this.carrier) return;
    this.carrier = on;
    this.antenna.setCarrier(on, this.agenda.now);
    if (on) return;
    this.answer = undefined;
    if (this.state === 'rx-wait' || this.state === 'listening') this.alarm.cancel();
  }

  stop(): void {
    this.alarm.cancel();
    if (this.state === 'sending') this.cutShort?.();
    this.state = 'idle';
  }

  /** Takes each byte when its turn comes, and ends the frame as soon as there is none. */
  send(source: ByteSource, settings: TxSettings, then: () => void, cipher = this.cipher): void {
    const taken: number[] = [];
    const byteMicros = this.byteMicros(settings);
    const startsAt = Math.max(
      this.agenda.now,
      this.lastEnd[settings.guardFrom] + settings.guardMicros,
    );
    const takeByte = (): void => {
      this.state = 'sending';
      if (settings.sendsData && source.length) {
        taken.push(source.pop());
        if (source.length || !settings.lastBits) {
          this.alarm.at(startsAt + taken.length * byteMicros, takeByte);
          return;
        }
      }
      const frame = encode(taken, settings, cipher);
      this.alarm.at(startsAt + this.antenna.durationOf(frame), () => {
        this.deliver(frame);
        this.events.frameSent();
        then();
      });
    };
    this.cutShort = () => this.deliver(encode(taken, { ...settings, wellFormed: false }, cipher));
    this.state = 'tx-wait';
    this.alarm.after(startsAt - this.agenda.now, takeByte);
  }

  /**
   * Waits for the answer, for ever if none comes. `onBegin` gets it once its first bits are in,
   * and must call `endReception` at its end.
   */
  listen(settings: RxSettings, onBegin: (heard: HeardFrame) => void): void {
    this.state = 'rx-wait';
    this.alarm.after(settings.deafMicros, () => {
      this.state = 'listening';
      const { answer } = this;
      const { now } = this.agenda;
      if (!answer || answer.endsAt <= now || !this.tunedTo(answer, settings)) return;
      const heard = answer.startsAt < now ? garble(answer, this.random) : answer;
      if (heard.bitCount < settings.minBits) {
        this.alarm.at(heard.endsAt, () => this.events.frameTooShort());
        return;
      }
      this.alarm.at(Math.min(heard.startsAt + 5 * bitMicros(settings.kbps), heard.endsAt), () => {
        this.state = 'receiving';
        this.answer = undefined;
        this.events.frameBegan();
        onBegin(heard);
      });
    });
  }

  /** Calls `onProgress` with the count of bytes that are complete, at each byte but the last. */
  follow(
    heard: HeardFrame,
    byteCount: number,
    onProgress: (count: number) => void,
    then: () => void,
  ): void {
    const byteMicros = (heard.endsAt - heard.startsAt) / byteCount;
    let complete = 0;
    const step = (): void => {
      if (complete) onProgress(complete);
      if (++complete < byteCount) this.alarm.at(heard.startsAt + complete * byteMicros, step);
      else this.endReception(heard, then);
    };
    step();
  }

  endReception(heard: HeardFrame, then: () => void): void {
    this.alarm.at(heard.endsAt, () => {
      this.state = 'idle';
      this.lastEnd.received = this.agenda.now;
      then();
    });
  }

  private tunedTo(heard: HeardFrame, settings: RxSettings): boolean {
    const { working, technology, kbps, tuning } = settings;
    const { lastSent } = this;
    if (!working || technology !== lastSent?.technology) return false;
    if (tuning) return heard.tuning === tuning;
    if (heard.firstCollision !== undefined) return true;
    // A heard frame names no rate, but its length in time tells it.
    const atSendingRate = this.antenna.durationOf({ ...lastSent, bitCount: heard.bitCount });
    const expected = (atSendingRate * bitMicros(kbps)) / bitMicros(lastSent.kbps);
    return Math.abs(Math.log2((heard.endsAt - heard.startsAt) / expected)) < 0.7;
  }

  private deliver(frame: ReaderFrame): void {
    this.state = 'idle';
    this.lastSent = frame;
    this.lastEnd.sent = this.agenda.now;
    this.answer = this.carrier ? this.antenna.transmit(frame, this.agenda.now) : undefined;
  }

  private byteMicros({ technology, kbps }: TxSettings): number {
    const duration = (bitCount: number): number =>
      this.antenna.durationOf({ technology, kbps, bytes: PROBE_BYTES, bitCount, wellFormed: true });
    return duration(16) - duration(8);
  }
}

function encode(taken: readonly number[], settings: TxSettings, cipher?: Cipher): ReaderFrame {
  const { technology, kbps, lastBits, crc, parity, start, topBitFirst } = settings;
  const bytes = Buffer.from(topBitFirst ? taken.map(mirror) : taken);
  const unusedBits = taken.length && lastBits ? 8 - lastBits : 0;
  if (unusedBits) bytes[bytes.length - 1] = (bytes.at(-1) ?? 0) & (0xff >> unusedBits);
  let bits: Bits = { bytes, bitCount: bytes.length * 8 - unusedBits };
  if (crc && taken.length) bits = appendCrc(bits, crc);
  // The only frames without data are ISO 15693's lone EOF and the close of a slot.
  let wellFormed =
    settings.wellFormed && (taken.length > 0 || technology === 'V' || start === 'close-slot');
  if (technology !== 'A') {
    wellFormed &&= !parity && (!unusedBits || topBitFirst === true);
  } else if (!parity) {
    const data = withoutHostParity(bits);
    wellFormed &&= data.parityRight;
    bits = data;
  }
  return {
    technology,
    kbps,
    bytes: bits.bytes,
    bitCount: bits.bitCount,
    wellFormed,
    cipher,
    ...(start && { start }),
  };
}
