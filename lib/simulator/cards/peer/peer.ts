import type { HeardFrame, ReaderFrame } from '../../air';
import { readerFrameMicros, typeAAnswerMicros, typeAFrameDelay } from '../../air-time';
import { appendCrc, CRC_A, CRC_F, endsInCrc } from '../../chips/line-coding';
import type { Work } from '../iso-dep/card';
import { NDEF_FILE_SIZE, NdefApplication } from '../iso-dep/ndef';
import { IsoDepCardA } from '../iso-dep/type-a';
import { type CardOptions, uidOption } from '../options';
import { randomUid } from '../phone';
import type { Reply } from '../type-a';
import { PeerLlcp } from './llcp';
import { choosePeerOptions, type PeerOptions } from './options';
import { DepTarget } from './target';

const UNIT_MICROS = 4096 / 13.56;
const WORK_MICROS = 1500;

/** From D4 on, if the frame is one of NFC-DEP. */
function payloadOf({ technology, bytes }: ReaderFrame): Buffer | undefined {
  if (technology === 'A' && bytes[0] !== 0xf0) return undefined;
  const rest = bytes.subarray(technology === 'A' ? 1 : 0, -2);
  return rest[0] === rest.length && rest[1] === 0xd4 ? rest.subarray(1) : undefined;
}

/**
 * A passive target of ISO 18092. It echoes plain data. Over LLCP it keeps the message that it is
 * given and sends that back. `memory` is that message, after its length in two bytes.
 */
export class Peer extends IsoDepCardA {
  /** The plain data and the messages that have reached its applications: the latest hundred. */
  readonly received: Buffer[] = [];
  /** The SNEP code that has answered its latest Put. */
  putAnswer?: number;
  activations = 0;
  private readonly options: PeerOptions;
  private readonly ndef: NdefApplication;
  private readonly hasFixedUid: boolean;
  private idm = Buffer.from('01FE000000000000', 'hex');
  private isPolled = false;
  private isInIsoDep = false;
  private deafOn?: string;
  private dialogue?: { target: DepTarget; llcp?: PeerLlcp; technology: string };

  constructor(options: CardOptions) {
    const peer = choosePeerOptions(options.peer);
    const uid = uidOption(options.uid ?? '08D2ED1C');
    const sak = peer.hasIsoDep ? 0x60 : 0x40;
    super(options, Buffer.alloc(NDEF_FILE_SIZE), { uid, atqa: 0x0002, sak, ats: '0578807002' });
    this.options = peer;
    this.hasFixedUid = options.uid !== undefined;
    this.ndef = new NdefApplication(options, this.memory, (...write) => this.store(...write));
  }

  override get uid(): string {
    return this.options.technologies === 'F' ? this.idm.toString('hex').toUpperCase() : super.uid;
  }

  protected override reset(): void {
    super.reset();
    this.dialogue = this.deafOn = undefined;
    this.isPolled = false;
    this.rename();
  }

  protected override deselect(): void {
    super.deselect();
    this.ndef.deselect();
    this.isInIsoDep = false;
  }

  protected process(apdu: Buffer): Work {
    return this.ndef.process(apdu);
  }

  protected override execute(command: Buffer): Reply | undefined {
    const ats = this.options.hasIsoDep ? super.execute(command) : this.dropOut();
    this.isInIsoDep = ats !== undefined;
    return ats;
  }

  protected override respond(
    frame: ReaderFrame,
    endsAt: number,
    damaged: boolean,
  ): HeardFrame | undefined {
    const { technology, kbps, wellFormed, cipher } = frame;
    if (this.dialogue?.llcp?.hasLapsed(endsAt)) this.restart();
    const isOurs = technology === 'F' || (technology === 'A' && kbps === 106);
    const isIntact = wellFormed && !damaged && !cipher && frame.bitCount % 8 === 0;
    const isSound = isOurs && isIntact && endsInCrc(frame, technology === 'F' ? CRC_F : CRC_A);
    const payload = isSound ? payloadOf(frame) : undefined;
    const { dialogue, options } = this;
    if (dialogue) {
      if (!isSound || kbps !== dialogue.target.kbps) return undefined;
      const answer = payload && dialogue.target.hear(payload);
      const isPutOff = !payload && options.foreignFrame === 'ends-dialogue';
      if (dialogue.target.ended ?? isPutOff) this.restart();
      return answer && this.framed(frame, answer, this.answerMicros);
    }
    const isListening = [technology, 'both'].includes(options.technologies);
    if (!isListening || technology === this.deafOn) return undefined;
    const isChosen =
      technology === 'A'
        ? this.state === 'active' && !this.isInIsoDep
        : this.isPolled && payload?.subarray(2, 10).equals(this.idm);
    if (payload?.[1] === 0x00 && isChosen) return this.activate(frame, payload);
    if (technology === 'F') return isSound ? this.answerPoll(frame) : undefined;
    return super.respond(frame, endsAt, damaged);
  }

  private get answerMicros(): number {
    return this.workMicros(WORK_MICROS, UNIT_MICROS * 2 ** Math.min(this.options.waitingCode, 12));
  }

  private answerPoll(frame: ReaderFrame): HeardFrame | undefined {
    const { bytes } = frame;
    if (bytes.length !== 8 || bytes.readUInt32BE() !== 0x0600ffff) return undefined;
    this.isPolled = true;
    const slot = this.random.below(bytes.readUInt8(5) + 1);
    const answer = Buffer.of(0x01, ...this.idm, ...Buffer.alloc(8));
    return this.framed(frame, answer, (8 + 4 * slot) * UNIT_MICROS);
  }

  private activate(frame: ReaderFrame, request: Buffer): HeardFrame | undefined {
    const { options } = this;
    const [did, send, receive, parameters = 0] = request.subarray(12);
    const general = request.subarray(16);
    const isAnnounced = Boolean(parameters & 2) === general.length > 0;
    if (request.length < 16 || request.length > 64 || did || send || receive || !isAnnounced) {
      return undefined;
    }
    const shelf = {
      read: () => this.memory.subarray(2, 2 + this.memory.readUInt16BE()),
      write: (message: Buffer) => {
        const { length } = this.note(message);
        this.store(0, Buffer.of(length >> 8, length & 0xff, ...message), 0, true);
      },
      answered: (code: number) => (this.putAnswer = code),
    };
    const llcp =
      options.hasLlcp && general.toString('hex', 0, 3) === '46666d'
        ? new PeerLlcp(general.subarray(3), options, shelf, this.heardAt)
        : undefined;
    const target = new DepTarget(frame.kbps, (parameters >> 4) & 3, options, (data) =>
      llcp ? llcp.turn(data, this.heardAt) : this.note(data),
    );
    this.dialogue = { target, llcp, technology: frame.technology };
    this.activations++;
    const own = ([64, 128, 192, 254].indexOf(options.mostPayload) << 4) | (llcp ? 2 : 0);
    const fields = [...this.idm, 0x53, 0x54, 0, 0, 0, options.waitingCode, own];
    const answer = Buffer.of(0xd5, 0x01, ...fields, ...(llcp?.generalBytes ?? []));
    return this.framed(frame, answer, this.workMicros(WORK_MICROS, 1_237_000));
  }

  private note(data: Buffer): Buffer {
    if (this.received.push(data) > 100) this.received.shift();
    return data;
  }

  private restart(): void {
    const { options, dialogue } = this;
    const isRenamed = options.afterEnd === 'new-id';
    super.reset();
    if (dialogue?.target.ended === 'deselected' && options.afterDeselect === 'asleep' && !isRenamed)
      this.halt();
    if (isRenamed) this.rename();
    if (options.changesSides) this.deafOn = dialogue?.technology;
    this.dialogue = undefined;
    this.isPolled = false;
    if (options.restartMs) this.stayBusy(options.restartMs * 1000);
  }

  private rename(): void {
    this.idm = Buffer.of(0x01, 0xfe, ...this.random.bytes(6));
    if (!this.hasFixedUid) this.showUid(randomUid(this.random));
  }

  /** At the rate of the frame that it answers. */
  private framed(frame: ReaderFrame, payload: Buffer, workMicros: number): HeardFrame {
    const isTypeA = frame.technology === 'A';
    const bytes = Buffer.of(...(isTypeA ? [0xf0] : []), payload.length + 1, ...payload);
    const bits = appendCrc({ bytes, bitCount: bytes.length * 8 }, isTypeA ? CRC_A : CRC_F);
    const startsAt = this.heardAt + (isTypeA ? typeAFrameDelay(frame, workMicros) : workMicros);
    const micros = isTypeA
      ? typeAAnswerMicros(bits.bitCount, frame.kbps)
      : readerFrameMicros({ ...frame, ...bits });
    return { ...bits, parityError: false, startsAt, endsAt: startsAt + micros };
  }
}
