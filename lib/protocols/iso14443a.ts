import type { Activator, Chip, TypeATarget } from '../chips/chip';
import type { Answer } from '../chips/frames';
import { stripCrcA } from '../formats/crc';
import { bccOf } from '../formats/uid';
import { ACTIVATION_TIMEOUT_MICROS, resolveLevel } from './anticollision';

const REQA = 0x26;
const WUPA = 0x52;
const HLTA = Buffer.of(0x50, 0x00);
const WHOLE_ANTICOLLISION = Buffer.of(0x93, 0x20);
const SELECT_CODES = [0x93, 0x95, 0x97];
const ALL_BITS = 0x70;
const CASCADE_TAG = 0x88;
const SAK_CASCADE = 0x04;
const HALT_SILENCE_MICROS = 1100;

interface Level {
  readonly code: number;
  readonly bytes: Buffer;
}

export interface FoundTarget extends TypeATarget {
  /** Other cards answered the request too, with another ATQA. */
  readonly isAtqaBlended?: true;
}

/** An activator, with what only plain frames can do. Firmware leaves these parts out. */
export interface TypeAActivator extends Activator {
  /** Requests that no card has answered so far. */
  readonly unanswered?: number;
  /** Prefers any other card to those `avoided`, and looks for one beside the first of them. */
  selectAny(wake: boolean, avoided?: readonly Buffer[]): Promise<FoundTarget | 'silence' | 'noise'>;
  /** Ends the selection of a card that has ignored its halt. Other cards take no notice. */
  unsettle?(): Promise<void>;
}

/** ISO 14443-3A over plain frames, for every chip whose firmware does not do it. */
export class Iso14443a implements TypeAActivator {
  unanswered = 0;

  constructor(private readonly chip: Chip) {}

  async selectAny(
    wake: boolean,
    avoided: readonly Buffer[] = [],
  ): Promise<FoundTarget | 'silence' | 'noise'> {
    const atqa = await this.request(wake, 0);
    if (atqa.kind === 'silence') return 'silence';

    const levels: Level[] = [];
    const startOver = async (): Promise<boolean> =>
      (await this.requestTwice(wake)) && (await this.selectLevels(levels)) === 'selected';
    let rivals = avoided.map((uid) => levelsOf(uid).map((level) => level.bytes));
    for (const code of SELECT_CODES) {
      const atThisLevel = rivals.flatMap((rest) => rest.slice(0, 1));
      const bytes = await resolveLevel(this.chip, code, startOver, atThisLevel);
      if (!bytes) return 'noise';
      rivals = rivals.filter(([first]) => first?.equals(bytes)).map((rest) => rest.slice(1));
      const sak = await this.selectLevel({ code, bytes });
      if (typeof sak !== 'number') return 'noise';
      if (!(sak & SAK_CASCADE)) {
        // Different ATQAs collide, but a damaged one would be reported as the card's.
        if (atqa.kind === 'damaged' || (atqa.kind === 'data' && atqa.data.length !== 2))
          return 'noise';
        const uid = Buffer.concat([...levels.map((level) => level.bytes.subarray(1)), bytes]);
        const target = { uid, sak, atqa: atqaOf(atqa.data) };
        return atqa.kind === 'collision' ? { ...target, isAtqaBlended: true } : target;
      }
      if (bytes[0] !== CASCADE_TAG) return 'noise';
      levels.push({ code, bytes });
    }
    return 'noise';
  }

  async select(uid: Buffer): Promise<'selected' | 'silence' | 'others' | 'noise'> {
    return (await this.requestTwice(true)) ? this.selectLevels(levelsOf(uid)) : 'silence';
  }

  async selectAnew(uid: Buffer): Promise<TypeATarget | undefined> {
    let atqa = await this.request(true, 0);
    if (atqa.kind === 'silence') atqa = await this.request(true, 0);
    if (atqa.kind === 'silence' || atqa.kind === 'damaged') return undefined;
    let sak = 0;
    for (const level of levelsOf(uid)) {
      const answer = await this.selectLevel(level);
      if (typeof answer !== 'number') return undefined;
      sak = answer;
    }
    return sak & SAK_CASCADE ? undefined : { uid, sak, atqa: atqaOf(atqa.data) };
  }

  /** A halted card says nothing, so whether it heard shows only at the next request. */
  async halt(): Promise<void> {
    await this.chip.exchange({
      data: HLTA,
      crc: 'send',
      timeoutMicros: HALT_SILENCE_MICROS,
      expectedBytes: 0,
    });
    await this.chip.stopCrypto();
  }

  /** To a selected card, an anticollision frame is an error. */
  async unsettle(): Promise<void> {
    await this.chip.exchange({
      data: WHOLE_ANTICOLLISION,
      crc: 'none',
      timeoutMicros: ACTIVATION_TIMEOUT_MICROS,
      expectedBytes: 0,
    });
  }

  private async request(wake: boolean, expectedBytes: number): Promise<Answer> {
    await this.chip.stopCrypto();
    const answer = await this.chip.exchange({
      data: Buffer.of(wake ? WUPA : REQA),
      lastBits: 7,
      crc: 'none',
      timeoutMicros: ACTIVATION_TIMEOUT_MICROS,
      expectedBytes,
      // A request that is sent twice is ignored once, and the caller that expects an answer asks again.
      isRepeatable: expectedBytes > 0,
    });
    if (answer.kind === 'silence') this.unanswered++;
    return answer;
  }

  /** A card left in the middle of a dialogue ignores one request and answers the next. */
  private async requestTwice(wake: boolean): Promise<boolean> {
    if ((await this.request(wake, 2)).kind !== 'silence') return true;
    return (await this.request(wake, 2)).kind !== 'silence';
  }

  private async selectLevels(levels: readonly Level[]): Promise<'selected' | 'others' | 'noise'> {
    for (const level of levels) {
      const sak = await this.selectLevel(level);
      if (sak === 'silence') return 'others';
      if (sak === 'noise') return 'noise';
    }
    return 'selected';
  }

  private async selectLevel({ code, bytes }: Level): Promise<number | 'silence' | 'noise'> {
    const answer = await this.chip.exchange({
      data: Buffer.of(code, ALL_BITS, ...bytes, bccOf(bytes)),
      crc: 'send',
      timeoutMicros: ACTIVATION_TIMEOUT_MICROS,
      expectedBytes: 3,
    });
    if (answer.kind === 'silence') return 'silence';
    // Cards of different kinds can share a level, and then differ in the SAK's other bits.
    if (answer.kind === 'collision' && bytes[0] === CASCADE_TAG) return SAK_CASCADE;
    const sak = answer.kind === 'data' ? stripCrcA(answer.data) : undefined;
    return sak?.length === 1 ? sak.readUInt8(0) : 'noise';
  }
}

/** Colliding ATQAs may end early. */
const atqaOf = (data: Buffer): number => Buffer.concat([data], 2).readUInt16LE(0);

function levelsOf(uid: Buffer): Level[] {
  const count = (uid.length - 1) / 3;
  return SELECT_CODES.slice(0, count).map((code, index) => {
    const rest = uid.subarray(3 * index);
    return {
      code,
      bytes: index === count - 1 ? rest : Buffer.of(CASCADE_TAG, ...rest.subarray(0, 3)),
    };
  });
}
