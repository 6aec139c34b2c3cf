import type { NdefRecord } from '../formats/ndef/record';
import type { Card } from '../reader/card';
import type { ControlRequest } from '../reader/control-request';
import type { ReaderInformation } from '../reader/state';
import type { Keys } from './keys';

/** A card from `waitForCard` or an event, or just its UID. */
type Which = Pick<Card, 'uid'>;

interface WithKeys {
  readonly keys?: Keys;
}

interface WithKey extends WithKeys {
  /** A name in `keys`. */
  readonly key?: string;
}

interface Place extends WithKeys {
  readonly block: number;
  /** On a FeliCa. */
  readonly service?: number;
  readonly system?: number;
}

interface Guarded {
  /** Allows what can lock or ruin a card or the chip. */
  readonly allowDangerous?: boolean;
}

interface Value extends WithKeys {
  readonly operation: 'read' | 'write' | 'increment' | 'decrement' | 'copy';
  readonly block: number;
  readonly amount?: number;
  readonly target?: number;
  readonly backup?: number;
  readonly minimum?: number;
}

interface Events {
  arrived: (card: Card) => void;
  left: (card: Card) => void;
  log: (level: 'info' | 'warn' | 'error', text: string) => void;
}

/** Each call is one job in the reader's queue, and fails with an `NfcError`. */
export interface NfcReader {
  readonly information: ReaderInformation;
  /** Gives the function that removes the listener. */
  on<Event extends keyof Events>(event: Event, listener: Events[Event]): () => void;
  /** The only card on the reader, as soon as there is one. By default it waits for a day. */
  waitForCard(timeoutMs?: number): Promise<Card>;

  authenticate(
    card: Which,
    options: WithKey & { block?: number; keyType?: 'A' | 'B' | 'any' },
  ): Promise<void>;
  read(card: Which, options: Place & { count?: number }): Promise<Buffer>;
  write(card: Which, options: Place & Guarded & { data: Uint8Array }): Promise<void>;
  /** Gives the value now on the card. */
  value(card: Which, options: Value): Promise<number>;
  readPages(card: Which, options: WithKey & { page: number; count?: number }): Promise<Buffer>;
  writePages(
    card: Which,
    options: WithKey & Guarded & { page: number; data: Uint8Array },
  ): Promise<void>;
  readNdef(card: Which, options?: WithKey): Promise<NdefRecord[]>;
  writeNdef(
    card: Which,
    message: string | readonly NdefRecord[],
    options?: WithKey & Guarded,
  ): Promise<void>;
  /** Sends one APDU, and gives the whole answer. */
  exchange(card: Which, apdu: Uint8Array, options?: Guarded): Promise<Buffer>;
  halt(card: Which): Promise<void>;
  /** The operations of `nfc-control`. */
  control(request: ControlRequest, options?: WithKeys & Guarded): Promise<unknown>;

  /** Puts a new card on a simulated reader. Gives the function that takes it off. */
  simulate(type: string, uid?: string): () => void;
  close(): Promise<void>;
}
