import { invalidInput } from '../../../errors';
import type { HeardFrame, ReaderFrame } from '../../air';
import { readerFrameMicros } from '../../air-time';
import { endsInCrcA } from '../crc-a';
import { bytesOption, type CardOptions } from '../options';
import { type Identity, type Reply, TypeACard, withCrc } from '../type-a';
import { codeMicros, IsoDepCard, type Work } from './card';

const [RATS, PPS] = [0xe0, 0xd0];
const ATS_LENGTHS = Array.from({ length: 20 }, (_, index) => index + 1);

/** A type A card that goes on to ISO 14443-4: RATS, PPS and then blocks. */
export abstract class IsoDepCardA extends TypeACard {
  /** APDUs that have reached the application. */
  apduCount = 0;
  protected ats: Buffer;
  private isoDep?: IsoDepCard;
  /** The first byte of a PPS request, for as long as one is allowed. */
  private ppsStart?: number;
  private kbps = 106;
  private guardMicros = 0;
  private guardUntil = 0;

  constructor(options: CardOptions, memory: Buffer, identity: Identity & { ats: string }) {
    super(options, memory, identity);
    this.ats = bytesOption('ATS', options.ats ?? identity.ats, ...ATS_LENGTHS);
    if (this.ats[0] !== this.ats.length) {
      throw invalidInput("The card's ATS must start with its own length, and have no CRC.");
    }
  }

  protected abstract process(apdu: Buffer): Work;

  protected override deselect(): void {
    super.deselect();
    this.isoDep = undefined;
    this.kbps = 106;
  }

  protected refuseDamaged(): Reply | undefined {
    return this.dropOut();
  }

  protected execute(command: Buffer): Reply | undefined {
    const parameter = command[1] ?? 0;
    if (command.length !== 2 || command[0] !== RATS || (parameter & 15) === 15) {
      return this.dropOut();
    }
    const timing = this.interfaceByte(1) ?? 0x40;
    const agreed = {
      cid: (this.interfaceByte(2) ?? 2) & 2 ? parameter & 15 : undefined,
      cardFrameCode: (this.ats[1] ?? 2) & 15,
      readerFrameCode: parameter >> 4,
      waitingCode: timing >> 4 === 15 ? 4 : timing >> 4,
    };
    this.isoDep = new IsoDepCard(agreed, (apdu) => {
      this.apduCount++;
      return this.process(apdu);
    });
    this.ppsStart = PPS | (parameter & 15);
    this.guardMicros = (timing & 15) % 15 ? codeMicros(timing & 15) : 0;
    return withCrc(this.ats, this.workMicros(0, codeMicros(4)));
  }

  protected override respond(
    frame: ReaderFrame,
    endsAt: number,
    damaged: boolean,
  ): HeardFrame | undefined {
    if (endsAt - readerFrameMicros(frame) < this.guardUntil) return undefined;
    const answer = super.respond(frame, endsAt, damaged);
    if (answer && this.guardMicros) this.guardUntil = answer.endsAt + this.guardMicros;
    this.guardMicros = 0;
    return answer;
  }

  /** From the ATS on, only DESELECT or a loss of power ends the dialogue: not WUPA, nor HLTA. */
  protected override hear(frame: ReaderFrame, damaged: boolean): Reply | undefined {
    if (!this.isoDep) return super.hear(frame, damaged);
    const { bytes, bitCount, technology, kbps, wellFormed, cipher } = frame;
    if (technology !== 'A' && this.quirks.otherTechnology === 'ends-dialogue')
      return this.dropOut();
    if (technology !== 'A' || kbps !== this.kbps || !wellFormed || cipher) return undefined;
    const { ppsStart } = this;
    this.ppsStart = undefined;
    if (damaged || bitCount % 8 || !endsInCrcA(bytes)) return undefined;
    if (bytes[0] === ppsStart) return this.changeRate(bytes.subarray(0, -2));
    const reply = this.isoDep.hear(bytes.subarray(0, -2));
    if (this.isoDep.deselected) this.halt();
    return reply && withCrc(reply.bytes, reply.workMicros);
  }

  /** A simulated frame and its answer share one rate, so both directions must ask for the same. */
  private changeRate(request: Buffer): Reply | undefined {
    const [, present, divisors = 0] = request;
    if (present !== (request.length === 2 ? 0x01 : 0x11) || request.length > 3) return undefined;
    const exponent = divisors & 3;
    const needed = exponent && 0x11 << (exponent - 1);
    if (divisors >> 2 !== exponent || ((this.interfaceByte(0) ?? 0) & needed) !== needed) {
      return undefined;
    }
    this.kbps = 106 << exponent;
    return withCrc(request.subarray(0, 1));
  }

  /** TA, TB or TC, by index. */
  private interfaceByte(index: number): number | undefined {
    const announced = [0, 1, 2].filter((each) => (this.ats[1] ?? 0) & (0x10 << each));
    return announced.includes(index) ? this.ats[2 + announced.indexOf(index)] : undefined;
  }
}
