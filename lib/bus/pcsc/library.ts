import { messageOf } from '../../errors';
import { busFailure } from '../device-errors';
import type { Koffi } from '../koffi';
import type { Platform } from './platforms';
import type { PcscFailure } from './service';

type CType = ReturnType<Koffi['struct']>;
type Parameter = Parameters<Koffi['sizeof']>[0];

/** Throws a `PcscFailure` unless the result is success. */
type Call = (...values: unknown[]) => void;

export interface Library {
  readonly establishContext: Call;
  readonly releaseContext: Call;
  readonly listReaders: Call;
  readonly getStatusChange: Call;
  readonly connect: Call;
  readonly reconnect: Call;
  readonly disconnect: Call;
  readonly beginTransaction: Call;
  readonly endTransaction: Call;
  readonly transmit: Call;
  readonly control: Call;
  /** The size of SCARD_IO_REQUEST, which that structure also holds. */
  readonly pciSize: number;
}

export class CallFailure extends Error implements PcscFailure {
  constructor(
    readonly call: string,
    readonly result: number,
  ) {
    super(`${call} failed with 0x${result.toString(16).toUpperCase().padStart(8, '0')}.`);
  }
}

export function failedWith(error: unknown, ...results: number[]): boolean {
  return error instanceof CallFailure && results.includes(error.result);
}

/** SCARD_READERSTATE and SCARD_IO_REQUEST. */
export function structuresOf(
  koffi: Koffi,
  { dword, isPacked, atrSize }: Platform,
): { readerState: CType; pci: CType } {
  const members = {
    reader: 'const void *',
    userData: 'void *',
    currentState: dword,
    eventState: dword,
    atrLength: dword,
    atr: koffi.array('uint8_t', atrSize, 'Typed'),
  };
  return {
    readerState: isPacked ? koffi.pack(members) : koffi.struct(members),
    pci: koffi.struct({ protocol: dword, length: dword }),
  };
}

export function loadLibrary(koffi: Koffi, platform: Platform): Library {
  let file: ReturnType<Koffi['load']>;
  try {
    file = koffi.load(platform.library);
  } catch (error) {
    throw busFailure(
      `USB readers need the smart card library ${platform.library}, which cannot be loaded (${messageOf(error)}). ${platform.cure}`,
    );
  }
  const declare = (name: string, ...parameters: Parameter[]): Call => {
    const call = file.func(platform.convention, name, platform.long, parameters);
    return (...values) => {
      const result = Number(call(...values)) >>> 0;
      if (result !== 0) throw new CallFailure(name, result);
    };
  };
  const { dword, handle } = platform;
  const { readerState, pci } = structuresOf(koffi, platform);
  const wide = platform.text === 'utf16le' ? 'W' : '';
  const bytes = 'void *';
  const ref = (type: Parameter): Parameter => koffi.inout(koffi.pointer(type));
  // prettier-ignore
  return {
    establishContext: declare('SCardEstablishContext', dword, bytes, bytes, ref(handle)),
    releaseContext: declare('SCardReleaseContext', handle),
    listReaders: declare(`SCardListReaders${wide}`, handle, bytes, bytes, ref(dword)),
    getStatusChange: declare(`SCardGetStatusChange${wide}`, handle, dword, ref(readerState), dword),
    connect: declare(`SCardConnect${wide}`, handle, bytes, dword, dword, ref(handle), ref(dword)),
    reconnect: declare('SCardReconnect', handle, dword, dword, dword, ref(dword)),
    disconnect: declare('SCardDisconnect', handle, dword),
    beginTransaction: declare('SCardBeginTransaction', handle),
    endTransaction: declare('SCardEndTransaction', handle, dword),
    transmit: declare('SCardTransmit', handle, koffi.pointer(pci), bytes, dword, bytes, bytes, ref(dword)),
    control: declare(platform.controlName, handle, dword, bytes, dword, bytes, dword, ref(dword)),
    pciSize: koffi.sizeof(pci),
  };
}
