import { failedWith, type Library } from './library';
import { type Platform, T0_OR_T1 } from './platforms';
import type { ReaderStatus } from './service';

/** koffi gives a BigInt for what a number cannot hold. */
export type NativeHandle = number | bigint;

const SYSTEM_SCOPE = 2;
const SHARE_MODES = { shared: 2, direct: 3 };
const ACTIONS = { leave: 0, reset: 1, unpower: 2 };
const NO_READERS = 0x8010002e;
/** "Not transacted" and "unsupported feature": macOS may give either. */
const UNKNOWN_CODE = [0x80100016, 0x8010001f];
/** The longest answer to an extended APDU, with its status word. */
const MAX_ANSWER_SIZE = 0x10000 + 2;

/** One context's calls, which block. They run in the child process only. */
export class NativeContext {
  private readonly context: NativeHandle;
  /** The protocol that each open handle was granted. */
  private readonly protocols = new Map<NativeHandle, number>();
  /** A name that is no valid text, as when pcscd has cut it short, must go back as it came. */
  private readonly listedNames = new Map<string, Buffer>();
  private readonly received: Buffer;

  constructor(
    private readonly library: Library,
    private readonly platform: Platform,
  ) {
    const context: [NativeHandle] = [0];
    library.establishContext(SYSTEM_SCOPE, null, null, context);
    this.context = context[0];
    this.received = Buffer.alloc(MAX_ANSWER_SIZE);
  }

  listReaders(): string[] {
    const { text } = this.platform;
    // As Latin-1, any bytes can be split and put back unchanged.
    const [units, unitSize] = text === 'utf16le' ? [text, 2] : (['latin1', 1] as const);
    const length: [number] = [this.received.length / unitSize];
    this.listedNames.clear();
    try {
      // One call with room to spare: a reader may be plugged in between two.
      this.library.listReaders(this.context, null, this.received, length);
    } catch (error) {
      if (failedWith(error, NO_READERS)) return [];
      throw error;
    }
    for (const name of this.received.toString(units, 0, length[0] * unitSize).split('\0')) {
      if (!name) break;
      this.listedNames.set(
        Buffer.from(name, units).toString(text),
        Buffer.from(`${name}\0`, units),
      );
    }
    return [...this.listedNames.keys()];
  }

  status(reader: string): ReaderStatus {
    const state = {
      reader: this.encode(reader),
      userData: null,
      currentState: 0,
      eventState: 0,
      atrLength: 0,
      atr: new Uint8Array(this.platform.atrSize),
    };
    this.library.getStatusChange(this.context, 0, state, 1);
    return {
      state: state.eventState >>> 0,
      atr: Buffer.from(state.atr.subarray(0, state.atrLength)),
    };
  }

  connect(reader: string, mode: keyof typeof SHARE_MODES): NativeHandle {
    const wanted = mode === 'direct' ? this.platform.directProtocols : T0_OR_T1;
    const handle: [NativeHandle] = [0];
    const granted: [number] = [0];
    this.library.connect(
      this.context,
      this.encode(reader),
      SHARE_MODES[mode],
      wanted,
      handle,
      granted,
    );
    this.protocols.set(handle[0], granted[0]);
    return handle[0];
  }

  reconnect(handle: NativeHandle, action: keyof typeof ACTIONS): void {
    const granted: [number] = [0];
    this.library.reconnect(handle, SHARE_MODES.shared, T0_OR_T1, ACTIONS[action], granted);
    this.protocols.set(handle, granted[0]);
  }

  beginTransaction(handle: NativeHandle): void {
    this.library.beginTransaction(handle);
  }

  endTransaction(handle: NativeHandle): void {
    this.library.endTransaction(handle, ACTIONS.leave);
  }

  transmit(handle: NativeHandle, command: Buffer): Buffer {
    const pci = { protocol: this.protocols.get(handle) ?? 0, length: this.library.pciSize };
    const length: [number] = [this.received.length];
    this.library.transmit(handle, pci, command, command.length, null, this.received, length);
    return Buffer.from(this.received.subarray(0, length[0]));
  }

  control(handle: NativeHandle, command: Buffer): Buffer {
    const [code, otherCode] = this.platform.escapeCodes;
    try {
      return this.escape(handle, code, command);
    } catch (error) {
      if (otherCode === undefined || !failedWith(error, ...UNKNOWN_CODE)) throw error;
      return this.escape(handle, otherCode, command);
    }
  }

  disconnect(handle: NativeHandle): void {
    this.library.disconnect(handle, ACTIONS.leave);
    this.protocols.delete(handle);
  }

  release(): void {
    // Not every system promises that a context takes its handles with it.
    for (const handle of this.protocols.keys()) {
      try {
        this.disconnect(handle);
      } catch {
        // The service is gone, and the context must still be freed.
      }
    }
    this.library.releaseContext(this.context);
  }

  private escape(handle: NativeHandle, code: number, command: Buffer): Buffer {
    const { library, received } = this;
    const length: [number] = [0];
    library.control(handle, code, command, command.length, received, received.length, length);
    return Buffer.from(received.subarray(0, length[0]));
  }

  private encode(reader: string): Buffer {
    return this.listedNames.get(reader) ?? Buffer.from(`${reader}\0`, this.platform.text);
  }
}
