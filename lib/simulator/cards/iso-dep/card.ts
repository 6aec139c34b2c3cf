/** What an application makes of one APDU. */
export interface Work {
  readonly answer: Buffer;
  /** Work that outlasts the frame waiting time is covered by extensions. */
  readonly micros?: number;
  /** Extensions to ask for besides, each used nearly to its end. May be Infinity. */
  readonly extensions?: number;
  /** Sends the answer's first block again and again, as part of one chain. */
  readonly neverEnds?: boolean;
}

/** What activation has settled: by RATS and ATS for type A, by ATQB and ATTRIB for type B. */
export interface Agreement {
  /** Undefined for a card that takes no card identifier. */
  readonly cid?: number;
  readonly cardFrameCode: number;
  readonly readerFrameCode: number;
  readonly waitingCode: number;
}

export interface IsoDepReply {
  /** Without CRC. */
  readonly bytes: Buffer;
  readonly workMicros: number;
}

export const codeMicros = (code: number): number => (4096 << code) / 13.56;
const frameBytes = (code: number): number => [16, 24, 32, 40, 48, 64, 96, 128][code] ?? 256;

const [CHAINING, NAK, HAS_CID, MULTIPLIER] = [0x10, 0x10, 0x08, 3];
const TURNAROUND_MICROS = 250;
const NOTHING: Buffer = Buffer.alloc(0);

/** The card's side of the ISO 14443-4 block protocol, for one activation of type A or B. */
export class IsoDepCard {
  deselected = false;
  private number = 1;
  private addressed = false;
  private last?: { pcb: number; field: Buffer };
  private received: Buffer[] = [];
  private unsent?: Buffer;
  private neverEnds = false;
  private extensionsLeft = 0;
  private awaitsExtension = false;

  constructor(
    private readonly agreed: Agreement,
    private readonly application: (apdu: Buffer) => Work,
  ) {}

  /** Takes a frame whose CRC was good and has been taken off. A wrong block gets no answer. */
  hear(frame: Buffer): IsoDepReply | undefined {
    const { cid, cardFrameCode } = this.agreed;
    if (!frame.length || frame.length + 2 > frameBytes(cardFrameCode)) return undefined;
    const addressed = (frame.readUInt8(0) & HAS_CID) !== 0;
    if (addressed ? cid === undefined || frame[1] !== cid : cid) return undefined;
    this.addressed = addressed;
    const pcb = frame.readUInt8(0) & ~HAS_CID;
    const field = frame.subarray(addressed ? 2 : 1);

    if ((pcb & 0xee) === 0x02) return this.information(pcb, field);
    if ((pcb & 0xee) === 0xa2 && !field.length) return this.receiveReady(pcb);
    if (pcb === 0xf2 && this.awaitsExtension && field.equals(Buffer.of(MULTIPLIER))) {
      return this.proceed(0.9 * Math.min(MULTIPLIER * this.waitingMicros, codeMicros(14)));
    }
    if (pcb !== 0xc2 || field.length) return undefined;
    this.deselected = true;
    return this.send(0xc2);
  }

  private get waitingMicros(): number {
    return codeMicros(this.agreed.waitingCode);
  }

  private information(pcb: number, field: Buffer): IsoDepReply | undefined {
    if (this.unsent) return undefined;
    // Whatever its number: a reader that repeats a block unasked has it executed twice.
    this.number ^= 1;
    this.received.push(field);
    if (pcb & CHAINING) return this.send(0xa2 | this.number);
    const work = this.application(Buffer.concat(this.received.splice(0)));
    const micros = work.micros ?? TURNAROUND_MICROS;
    this.unsent = work.answer;
    this.neverEnds = work.neverEnds ?? false;
    const needed = Math.ceil((micros / this.waitingMicros - 0.9) / MULTIPLIER);
    this.extensionsLeft = (work.extensions ?? 0) + Math.max(needed, 0);
    return this.proceed(Math.min(micros, 0.9 * this.waitingMicros));
  }

  private receiveReady(pcb: number): IsoDepReply | undefined {
    if ((pcb & 1) === this.number) return this.last && this.send(this.last.pcb, this.last.field);
    if (pcb & NAK) return this.frame(0xa2 | this.number, NOTHING, TURNAROUND_MICROS);
    if (!this.unsent || this.awaitsExtension) return undefined;
    this.number ^= 1;
    return this.proceed(TURNAROUND_MICROS);
  }

  private proceed(workMicros: number): IsoDepReply {
    this.awaitsExtension = this.extensionsLeft-- > 0;
    if (this.awaitsExtension) return this.send(0xf2, Buffer.of(MULTIPLIER), workMicros);
    const room = frameBytes(this.agreed.readerFrameCode) - (this.addressed ? 4 : 3);
    const rest = this.unsent ?? NOTHING;
    if (!this.neverEnds) this.unsent = rest.length > room ? rest.subarray(room) : undefined;
    const pcb = 0x02 | this.number | (this.unsent ? CHAINING : 0);
    return this.send(pcb, rest.subarray(0, room), workMicros);
  }

  private send(pcb: number, field = NOTHING, workMicros = TURNAROUND_MICROS): IsoDepReply {
    this.last = { pcb, field };
    return this.frame(pcb, field, workMicros);
  }

  private frame(pcb: number, field: Buffer, workMicros: number): IsoDepReply {
    const prologue = this.addressed ? [pcb | HAS_CID, this.agreed.cid ?? 0] : [pcb];
    return { bytes: Buffer.of(...prologue, ...field), workMicros };
  }
}
