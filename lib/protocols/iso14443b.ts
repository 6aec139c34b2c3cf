import type { AttribSettings, Chip, TypeBActivator, TypeBTarget } from '../chips/chip';
import type { Answer } from '../chips/frames';

const [REQUEST, ATQB, HLTB, ATTRIB] = [0x05, 0x50, 0x50, 0x1d];
const ALL_FAMILIES = 0x00;
const WAKE = 0x08;
const ATQB_BYTES = 12;
/** The standard gives a card 566 µs. */
const ATQB_TIMEOUT_MICROS = 1000;
const HALT_TIMEOUT_MICROS = 10_000;

/** ISO 14443-3B over plain frames, for every chip whose firmware does not do it. */
export class Iso14443b implements TypeBActivator {
  constructor(private readonly chip: Pick<Chip, 'exchange'>) {}

  async request(wake: boolean, slots: number): Promise<(TypeBTarget | 'noise')[]> {
    const heard: (TypeBTarget | 'noise')[] = [];
    for (let slot = 0; slot < slots; slot++) {
      const data = slot
        ? Buffer.of((slot << 4) | REQUEST)
        : Buffer.of(REQUEST, ALL_FAMILIES, (wake ? WAKE : 0) | Math.log2(slots));
      const answer = await this.send(data, ATQB_TIMEOUT_MICROS, 0);
      if (answer.kind !== 'silence') heard.push(targetOf(answer));
    }
    return heard;
  }

  async halt(pupi: Buffer): Promise<'confirmed' | 'silence' | 'noise'> {
    const answer = await this.send(Buffer.of(HLTB, ...pupi), HALT_TIMEOUT_MICROS, 3);
    if (answer.kind === 'silence') return 'silence';
    return answer.kind === 'data' && answer.data.equals(Buffer.of(0)) ? 'confirmed' : 'noise';
  }

  async attrib(
    pupi: Buffer,
    { frameSizeCode, kbps, hasIsoDep, timeoutMicros, cid = 0 }: AttribSettings,
  ): Promise<boolean> {
    const speed = Math.log2(kbps / 106);
    // The first parameter keeps the default guard times, and both frame delimiters.
    const parameters = [0, (speed << 6) | (speed << 4) | frameSizeCode, Number(hasIsoDep), cid];
    const answer = await this.send(Buffer.of(ATTRIB, ...pupi, ...parameters), timeoutMicros, 3);
    return answer.kind === 'data' && (answer.data.readUInt8(0) & 0x0f) === cid;
  }

  private send(data: Buffer, timeoutMicros: number, expectedBytes: number): Promise<Answer> {
    return this.chip.exchange({ data, crc: 'both', timeoutMicros, expectedBytes });
  }
}

/** Answers that overlap show only as damage. Some cards add a byte that was not asked for. */
function targetOf(answer: Answer): TypeBTarget | 'noise' {
  if (answer.kind !== 'data') return 'noise';
  const { data } = answer;
  if (data[0] !== ATQB || data.length < ATQB_BYTES || data.length > ATQB_BYTES + 1) return 'noise';
  return {
    pupi: data.subarray(1, 5),
    applicationData: data.subarray(5, 9),
    protocolInfo: data.subarray(9),
  };
}
