import type { KeyEvent } from '../../bus/keyboard-events';
import type { Clock } from '../../clock';
import { CAPS_LOCK, characterOf, END_KEYS, NUM_LOCK, SHIFT_KEYS } from './keys';

/** Two keys that are this far apart belong to two taps. */
export const PAUSE_MS = 250;
/** Before a text with no end key is believed. Behind a hub, unplugging can take 256 ms to show. */
const SILENCE_MS = 500;
const MAX_LENGTH = 128;

/** None has the text, which may be a card's number or come from a real keyboard. */
const FLAWS = {
  early:
    'A tap was skipped, since it came while the reader was being opened and may not be whole. Tap again.',
  lost: 'A tap was skipped, since Node-RED was too busy to read all of its keys. Tap again.',
  long: `A tap was skipped, since it has more than ${MAX_LENGTH} characters. Check that the device is the card reader.`,
  strange:
    'A tap was skipped, since it has a key that is no character, such as Alt or F1. Set the reader to type as a plain US keyboard.',
};

export interface TypingListener {
  tapped(text: string): void;
  skipped(why: string): void;
}

/** Makes taps out of keys. A text that may not be whole is skipped up to its end. */
export class Typing {
  private text = '';
  private flaw?: keyof typeof FLAWS;
  /** By the events' own times, which a stalled event loop does not change. */
  private lastKeyAt?: number;
  private lastHeardAt = 0;
  private readonly shifts = new Set<number>();
  private hasCaps = false;

  constructor(
    private readonly clock: Clock,
    private readonly read: () => KeyEvent[],
    private readonly listener: TypingListener,
  ) {}

  /** The first read, a pause after the opening. What has come by then may be the end of a tap. */
  join(): void {
    const events = this.read();
    if (events.some(({ kind }) => kind === 'down')) this.flaw = 'early';
    this.take(events);
  }

  listen(): void {
    // Before the read, so that a stall right after it is no silence.
    const now = this.clock.now();
    this.take(this.read());
    if (now - this.lastHeardAt >= SILENCE_MS) this.pause();
  }

  private take(events: readonly KeyEvent[]): void {
    for (const event of events) {
      if (event.kind === 'up') {
        this.shifts.delete(event.code);
        continue;
      }
      if (event.kind === 'lost') this.lose();
      else if (event.time - (this.lastKeyAt ?? event.time) >= PAUSE_MS) this.pause();
      [this.lastKeyAt, this.lastHeardAt] = [event.time, this.clock.now()];
      if (event.kind === 'down') this.press(event.code);
    }
  }

  private pause(): void {
    this.end();
    this.hasCaps = false;
  }

  private lose(): void {
    this.flaw = 'lost';
    this.shifts.clear();
  }

  private press(code: number): void {
    if (END_KEYS.includes(code)) this.end();
    else if (SHIFT_KEYS.includes(code)) this.shifts.add(code);
    else if (code === CAPS_LOCK) this.hasCaps = !this.hasCaps;
    else if (code !== NUM_LOCK) this.add(characterOf(code, this.shifts.size > 0, this.hasCaps));
  }

  private add(character: string | undefined): void {
    if (character === undefined) this.flaw ??= 'strange';
    else if (this.text.length === MAX_LENGTH) this.flaw ??= 'long';
    else this.text += character;
  }

  private end(): void {
    const { text, flaw } = this;
    this.text = '';
    this.flaw = undefined;
    if (flaw && (text || flaw === 'lost')) this.listener.skipped(FLAWS[flaw]);
    else if (text) this.listener.tapped(text);
  }
}
