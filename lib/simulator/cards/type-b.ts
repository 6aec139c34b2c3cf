import type { HeardFrame, ReaderFrame } from '../air';
import { readerFrameMicros } from '../air-time';
import { appendCrc, CRC_B, endsInCrc } from '../chips/line-coding';
import { SimulatedCard } from './card';
import type { Application } from './iso-dep/apdu';
import { codeMicros, IsoDepCard, type IsoDepReply } from './iso-dep/card';
import { EchoApplication } from './iso-dep/echo';
import { NDEF_FILE_SIZE, NdefApplication } from './iso-dep/ndef';
import { bytesOption, type CardOptions } from './options';

const [REQUEST, WAKE, ATQB, HLTB, ATTRIB] = [0x05, 0x08, 0x50, 0x50, 0x1d];
/** TR0 and TR1 at their least, and the most that the standard gives an ATQB. */
const [QUICKEST_MICROS, SLOWEST_ATQB_MICROS] = [170, 566];
/** TR2 by its code: 10 bits and so many periods of the subcarrier. */
const PAUSE_PERIODS = [32, 128, 256, 512];
const QUIET_FIELD_MICROS = 5000;

/** ISO 14443-3B, and blocks to one application if the protocol info announces them. */
abstract class TypeBCard extends SimulatedCard {
  /** APDUs that have reached the application. */
  apduCount = 0;
  protected abstract readonly application: Application;
  private readonly pupi: Buffer;
  private readonly applicationData: Buffer;
  private readonly info: Buffer;
  private state: 'idle' | 'requested' | 'declared' | 'active' | 'halted' = 'idle';
  private slot = 0;
  private kbps = 106;
  private isoDep?: IsoDepCard;
  private busyUntil = 0;

  constructor(options: CardOptions, memory: Buffer, pupi: string) {
    super(options, memory);
    this.pupi = bytesOption('UID', options.uid ?? pupi, 4);
    this.applicationData = bytesOption(
      'application data',
      options.applicationData ?? '00000000',
      4,
    );
    this.info = bytesOption('protocol info', options.protocolInfo ?? 'F78171', 3);
  }

  get uid(): string {
    return this.pupi.toString('hex').toUpperCase();
  }

  protected reset(): void {
    this.rest('idle');
  }

  protected respond(frame: ReaderFrame, endsAt: number, damaged: boolean): HeardFrame | undefined {
    if (frame.technology !== 'B') {
      this.busyUntil = endsAt + QUIET_FIELD_MICROS;
      if (this.quirks.otherTechnology === 'ends-dialogue') this.reset();
      return undefined;
    }
    const isLegible = frame.kbps === this.kbps && frame.wellFormed && !frame.cipher && !damaged;
    const isEarly = endsAt - readerFrameMicros(frame) < this.busyUntil;
    if (!isLegible || isEarly || frame.bitCount % 8 || !endsInCrc(frame, CRC_B)) return undefined;
    const reply = this.hear(frame.bytes.subarray(0, -2));
    if (!reply) return undefined;
    const answer = appendCrc({ bytes: reply.bytes, bitCount: reply.bytes.length * 8 }, CRC_B);
    const startsAt = endsAt + Math.max(reply.workMicros, QUICKEST_MICROS);
    const answerEndsAt = startsAt + readerFrameMicros({ ...frame, ...answer });
    const pausePeriods = PAUSE_PERIODS[(this.info.readUInt8(1) >> 1) & 3] ?? 0;
    this.busyUntil = answerEndsAt + (pausePeriods * 16) / 13.56;
    return { ...answer, parityError: false, startsAt, endsAt: answerEndsAt };
  }

  private rest(state: 'idle' | 'halted'): void {
    this.state = state;
    this.kbps = 106;
    this.isoDep = undefined;
    this.application.deselect();
  }

  private hear(command: Buffer): IsoDepReply | undefined {
    const [code = 0] = command;
    if (this.isoDep) {
      const reply = this.isoDep.hear(command);
      if (this.isoDep.deselected) this.rest('halted');
      return reply;
    }
    const isNamed = command.subarray(1, 5).equals(this.pupi);
    const takesHalt = this.state === 'declared' || this.state === 'active';
    if (code === HLTB && command.length === 5 && isNamed && takesHalt) {
      this.rest('halted');
      return { bytes: Buffer.of(0), workMicros: this.workMicros(0, codeMicros(4)) };
    }
    if (this.state === 'active') return undefined;
    if (code === REQUEST && command.length === 3) return this.request(command);
    if (command.length === 1 && code === ((this.slot << 4) | REQUEST)) {
      return this.state === 'requested' ? this.declare() : undefined;
    }
    const isAttrib = code === ATTRIB && command.length >= 9 && isNamed;
    return isAttrib && this.state === 'declared' ? this.attrib(command.subarray(5)) : undefined;
  }

  private request([, family = 0, parameter = 0]: Buffer): IsoDepReply | undefined {
    if ((this.state === 'halted' && !(parameter & WAKE)) || (parameter & 7) > 4) return undefined;
    const own = this.applicationData.readUInt8(0);
    if (family && family !== (family & 0x0f ? own : own & 0xf0)) {
      this.state = 'idle';
      return undefined;
    }
    this.state = 'requested';
    this.slot = this.random.below(1 << (parameter & 7));
    return this.slot ? undefined : this.declare();
  }

  private declare(): IsoDepReply {
    this.state = 'declared';
    return {
      bytes: Buffer.of(ATQB, ...this.pupi, ...this.applicationData, ...this.info),
      workMicros: this.workMicros(210, SLOWEST_ATQB_MICROS),
    };
  }

  /** A simulated frame and its answer share one rate, so both directions must ask for the same. */
  private attrib([, speeds = 0, protocol = 0, cid = 0]: Buffer): IsoDepReply | undefined {
    const [offered = 0, sizeAndType = 0, timing = 0] = this.info;
    const exponent = speeds >> 6;
    const needed = exponent && 0x11 << (exponent - 1);
    if (((speeds >> 4) & 3) !== exponent || (offered & needed) !== needed) return undefined;
    if ((protocol & 0xf1) !== (sizeAndType & 1) || cid > (timing & 1 ? 14 : 0)) return undefined;
    this.state = 'active';
    this.kbps = 106 << exponent;
    const agreed = {
      cid: timing & 1 ? cid : undefined,
      cardFrameCode: sizeAndType >> 4,
      readerFrameCode: speeds & 15,
      waitingCode: timing >> 4 === 15 ? 4 : timing >> 4,
    };
    if (sizeAndType & 1) {
      this.isoDep = new IsoDepCard(agreed, (apdu) => {
        this.apduCount++;
        return this.application.process(apdu);
      });
    }
    return {
      bytes: Buffer.of(cid),
      workMicros: this.workMicros(240, codeMicros(agreed.waitingCode)),
    };
  }
}

export class EchoCardB extends TypeBCard {
  protected readonly application: Application;

  constructor(options: CardOptions) {
    super(options, Buffer.alloc(0), 'B1EC4001');
    this.application = new EchoApplication(options.endless);
  }
}

export class Type4TagB extends TypeBCard {
  protected readonly application: Application;

  constructor(options: CardOptions) {
    super(options, Buffer.alloc(NDEF_FILE_SIZE), 'B44E4446');
    this.application = new NdefApplication(options, this.memory, (...write) =>
      this.store(...write),
    );
  }
}
