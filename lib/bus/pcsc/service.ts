/**
 * The system's smart card service, call by call. A call that the service fails rejects with a
 * `PcscFailure`, and one that cannot reach it with READER_OFFLINE. Any call can block for as long as
 * another program holds the card, so the caller sets deadlines and then releases the context.
 */
export interface PcscService {
  /** SCardEstablishContext. */
  open(): Promise<PcscContext>;
}

export interface PcscFailure extends Error {
  /** The call's result without a sign, such as 0x80100069. */
  readonly result: number;
}

export interface ReaderStatus {
  /** The event state: flags in the lower 16 bits, and a count of card events in the upper. */
  readonly state: number;
  /** Empty without a card. */
  readonly atr: Buffer;
}

/** The caller makes one call at a time, on the context and its handles together. */
export interface PcscContext {
  /** Empty where the service says that there is no reader. */
  listReaders(): Promise<string[]>;
  /** SCardGetStatusChange from the state "unaware", which does not wait. */
  status(reader: string): Promise<ReaderStatus>;
  /** `shared` takes T=0 or T=1. `direct` needs no card, and serves only `control`. */
  connect(reader: string, mode: 'shared' | 'direct'): Promise<PcscHandle>;
  /**
   * Ends the context, its handles and its transaction. It may come at any moment and more than
   * once, returns at once, and never fails. A call that is under way then rejects.
   */
  release(): Promise<void>;
}

export interface PcscHandle {
  /** SCardReconnect, shared. A transaction of this handle goes on. */
  reconnect(action: 'leave' | 'reset' | 'unpower'): Promise<void>;
  beginTransaction(): Promise<void>;
  /** Leaves the card as it is. */
  endTransaction(): Promise<void>;
  /** Gives the answer with its status word. */
  transmit(command: Buffer): Promise<Buffer>;
  /** SCardControl with this system's escape code. */
  control(command: Buffer): Promise<Buffer>;
  /** Leaves the card as it is. */
  disconnect(): Promise<void>;
}
