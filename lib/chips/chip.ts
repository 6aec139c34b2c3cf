import type { Port } from '../bus/ports';
import type { Dialect } from '../bus/register-bus';
import type { Clock } from '../clock';
import type { Technology } from '../formats/technologies';
import type { ChipInfo } from './chip-info';
import type { ChipControl } from './control';
import type { EpcModem } from './epc';
import type { Answer, ClassicLogin, Frame, LoginOutcome } from './frames';
import type { Protocol } from './protocol';
import type { Recorder } from './replay';

/**
 * All that the protocols know of a reader chip. What happens in the air comes back as a value;
 * a fault of the chip or its bus is thrown as READER_OFFLINE, and the driver is then discarded.
 */
export interface Chip {
  readonly info: ChipInfo;
  /** Set where the firmware selects cards itself. */
  readonly activator?: Activator;
  readonly selector?: Selector;
  readonly typeBActivator?: TypeBActivator;
  readonly epc?: EpcModem;
  /** The chip's own commands, as far as it has them. */
  readonly control?: ChipControl;
  /** Set where polls can be repeated below the driver. */
  readonly recorder?: Recorder;
  /** Switching on includes the time that cards need to power up. */
  setField(on: boolean): Promise<void>;
  /**
   * Changes technology or bit rate, and costs nothing if neither changes. The field stays as it is,
   * and a new technology's guard time is included. UNSUPPORTED for what the chip lacks. Absent in a
   * driver that has only type A at 106 kbit/s.
   */
  useProtocol?(protocol: Protocol): Promise<void>;
  exchange(frame: Frame): Promise<Answer>;
  /**
   * Sends type A frames of one size that only read, with their CRCs, in one bus call. Gives the answers
   * up to the first that is amiss, after which the card's dialogue is lost. Undefined if it sent nothing.
   */
  readAll?(frames: readonly Frame[]): Promise<Buffer[]> | undefined;
  /** Set where the firmware polls FeliCa itself. Frame and answer start with their length byte. */
  pollFelica?(polling: Buffer): Promise<Answer>;
  /** Starts Crypto1. A wrong key and a lost answer both give `silence`. */
  authenticate(login: ClassicLogin): Promise<LoginOutcome>;
  stopCrypto(): Promise<void>;
  /** Switches the field off and leaves the bus as it was found. */
  shutDown(): Promise<void>;
}

export interface TypeATarget {
  readonly uid: Buffer;
  /** Only a hint: when several cards answer together, it is a blend of theirs. */
  readonly atqa: number;
  readonly sak: number;
}

/** ISO 14443-3A activation. `noise` means that something answered, but no card was selected. */
export interface Activator {
  /** Selects one card. Without `wake`, halted cards stay out. */
  selectAny(wake: boolean): Promise<TypeATarget | 'silence' | 'noise'>;
  /** Wakes all cards and selects this one. `others` means that only the wake-up was answered. */
  select(uid: Buffer): Promise<'selected' | 'silence' | 'others' | 'noise'>;
  /** As `select`, for a card whose ATQA and SAK are not known. */
  selectAnew(uid: Buffer): Promise<TypeATarget | undefined>;
  halt(): Promise<void>;
}

/**
 * Shortcuts of a firmware to a type A card whose UID is known, for a chip that is set to type A.
 * False says nothing about the card: the caller then asks it with frames.
 */
export interface Selector {
  /** Wakes and selects the card. */
  select(uid: Buffer): Promise<boolean>;
  /**
   * Sees that a halted card is still there, and leaves it as good as halted. `isExpendable` means
   * that it is the only type A card, and that a reset of the field would do it no harm.
   */
  confirm(uid: Buffer, isExpendable: boolean): Promise<boolean>;
}

/** The fields of an ATQB. */
export interface TypeBTarget {
  readonly pupi: Buffer;
  readonly applicationData: Buffer;
  readonly protocolInfo: Buffer;
}

export interface AttribSettings {
  /** FSDI. */
  readonly frameSizeCode: number;
  /** From the answer on. The caller changes the chip's rate. */
  readonly kbps: number;
  readonly hasIsoDep: boolean;
  readonly timeoutMicros: number;
  readonly cid?: number;
}

/** ISO 14443-3B activation, with the chip set to type B. Blocks then go through `exchange`. */
export interface TypeBActivator {
  /** One entry for each of the 1, 2, 4, 8 or 16 slots that was not silent. */
  request(wake: boolean, slots: number): Promise<(TypeBTarget | 'noise')[]>;
  halt(pupi: Buffer): Promise<'confirmed' | 'silence' | 'noise'>;
  /** Selects a card that has answered a request. False if it did not confirm. */
  attrib(pupi: Buffer, settings: AttribSettings): Promise<boolean>;
}

export interface ConnectOptions {
  readonly name: string;
  readonly technologies: readonly Technology[];
  /** The user named no chip, so finding another of the family is no cause for a warning. */
  readonly isGuess?: boolean;
  /** Hz or baud. */
  readonly speed: number;
  readonly clock: Clock;
}

export interface ChipFamily {
  /** The level on the reset pin that lets the chip run. */
  readonly runsWhenHigh: boolean;
  readonly maxSpiHz: number;
  /** The default, where the boards are not known to work faster. */
  readonly usualSpiHz?: number;
  readonly baudRates: readonly number[];
  /** A register that keeps any value and does nothing with it, to try the wires on. */
  readonly wireTest?: { readonly dialect: Dialect; readonly register: number };
  /** Resets the chip and sets it up for its first technology, with the field off. */
  connect(port: Port, options: ConnectOptions): Promise<Chip>;
}
