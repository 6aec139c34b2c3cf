import type { Antenna, HeardFrame, ReaderFrame } from './air';
import { readerFrameMicros } from './air-time';
import type { SimulatedCard } from './cards/card';
import { Random } from './random';
import { collide, damage, overlay } from './receiver';

export const AIR_FAULTS = [
  'lose-command',
  'damage-command',
  'lose-answer',
  'damage-answer',
  'collide-answer',
  /** All cards leave before they hear the frame. */
  'pull-before',
  /** All cards leave while working on it, which tears an EEPROM write. */
  'pull-during',
  /** All cards leave when the work is done, before the answer. */
  'pull-after',
] as const;

export type AirFault = (typeof AIR_FAULTS)[number];
export type Interference = (frame: ReaderFrame, index: number) => AirFault | undefined;

export interface FieldOptions {
  readonly seed?: number;
}

const DETUNING_PER_CARD = 4;

/** The space above the antenna, with the cards in it. */
export class Field implements Antenna {
  /** Detuning by nearby metal, in steps of the LPCD's ADC. */
  private metalDetuning = 0;
  /** Sees each frame and what the chip hears in answer. */
  onFrame?: (sent: ReaderFrame, heard: HeardFrame | undefined) => void;

  /** Lets a chip that lags behind the clock do what is due, and gives the time in microseconds. */
  chipTime?: () => number;

  private readonly random: Random;
  private present: readonly SimulatedCard[] = [];
  private disturb?: Interference;
  private frameIndex = 0;
  private delivering = false;
  /** The latest time seen. It can be ahead of the clock while a bus call is under way. */
  private time = 0;
  private carrierSince?: number;
  private earlierCarrierMicros = 0;
  private busyMicros = 0;

  constructor(options: FieldOptions = {}) {
    this.random = new Random(options.seed);
  }

  get cards(): readonly SimulatedCard[] {
    return this.present;
  }

  get carrierOn(): boolean {
    this.catchUp();
    return this.carrierSince !== undefined;
  }

  /** How long the carrier has been on, in all. */
  get carrierMicros(): number {
    const now = this.catchUp();
    return this.earlierCarrierMicros + now - (this.carrierSince ?? now);
  }

  /** Frames both ways and the cards' delays between them, in all. */
  get airMicros(): number {
    this.catchUp();
    return this.busyMicros;
  }

  get metal(): number {
    return this.metalDetuning;
  }

  set metal(steps: number) {
    this.catchUp();
    this.metalDetuning = steps;
  }

  get interference(): Interference | undefined {
    return this.disturb;
  }

  /** Asked once for each reader frame. The index starts from 0 each time this is set. */
  set interference(disturb: Interference | undefined) {
    this.catchUp();
    this.disturb = disturb;
    this.frameIndex = 0;
  }

  place(card: SimulatedCard): void {
    const now = this.catchUp();
    if (this.present.includes(card)) return;
    this.present = [...this.present, card];
    if (this.carrierSince !== undefined) card.powerOn(now, this.random);
  }

  /** An exchange that the chip has already begun is carried through; `pull-during` tears one. */
  remove(card: SimulatedCard): void {
    this.catchUp();
    if (!this.present.includes(card)) return;
    this.present = this.present.filter((other) => other !== card);
    card.leave();
  }

  setCarrier(on: boolean, at: number): void {
    this.time = Math.max(this.time, at);
    if (on && this.carrierSince === undefined) {
      this.carrierSince = at;
      for (const card of this.present) card.powerOn(at, this.random);
    } else if (!on && this.carrierSince !== undefined) {
      this.earlierCarrierMicros += at - this.carrierSince;
      this.carrierSince = undefined;
      for (const card of this.present) card.powerOff(at);
    }
  }

  durationOf(frame: ReaderFrame): number {
    return readerFrameMicros(frame);
  }

  detuning(): number {
    return this.metalDetuning + this.present.length * DETUNING_PER_CARD;
  }

  transmit(frame: ReaderFrame, endsAt: number): HeardFrame | undefined {
    this.time = Math.max(this.time, endsAt);
    if (this.carrierSince === undefined) return undefined;
    this.delivering = true;
    try {
      const duration = readerFrameMicros(frame);
      const fault = this.disturb?.(frame, this.frameIndex++);
      const answer = this.deliver(frame, endsAt - duration, endsAt, fault);
      const heard = answer && fault ? this.spoil(answer, fault) : answer;
      this.busyMicros += duration + (heard ? heard.endsAt - endsAt : 0);
      this.onFrame?.(frame, heard);
      return heard;
    } finally {
      this.delivering = false;
    }
  }

  private deliver(
    frame: ReaderFrame,
    startsAt: number,
    endsAt: number,
    fault?: AirFault,
  ): HeardFrame | undefined {
    let heard: HeardFrame | undefined;
    if (fault !== 'lose-command' && fault !== 'pull-before') {
      for (const card of this.present) {
        const answer = card.receive(frame, startsAt, endsAt, fault === 'damage-command');
        if (answer) heard = heard ? overlay(heard, answer) : answer;
        if (fault === 'pull-during') card.powerOff(endsAt);
      }
    }
    if (!fault?.startsWith('pull-')) return heard;
    for (const card of this.present) this.remove(card);
    return undefined;
  }

  private spoil(answer: HeardFrame, fault: AirFault): HeardFrame | undefined {
    if (fault === 'damage-answer') return damage(answer, this.random);
    if (fault === 'collide-answer') return collide(answer, this.random);
    return fault === 'lose-answer' ? undefined : answer;
  }

  private catchUp(): number {
    // A callback that moves a card runs inside the chip, which must not be entered twice.
    const now = this.delivering ? undefined : this.chipTime?.();
    this.time = Math.max(this.time, now ?? 0);
    return this.time;
  }
}
