import { CRC_B, endsInCrc } from '../../chips/line-coding';

/** An ISO 15693 request, taken apart. */
export interface Request {
  readonly command: number;
  readonly option: boolean;
  /** The protocol extension flag. */
  readonly extension: boolean;
  readonly mode: 'inventory' | 'addressed' | 'selected' | 'everyone';
  /** Low byte first, as it travels. */
  readonly address?: Buffer;
  /** Only custom commands name one. */
  readonly manufacturer?: number;
  readonly hasAfi: boolean;
  readonly slots: 1 | 16;
  readonly parameters: Buffer;
}

/** Two subcarriers, the rate and the reserved bit. */
const SIGNAL_FLAGS = 0x83;
/** Its one parameter comes before the UID. */
const EXTENDED_INFORMATION = 0x3b;
const HIGH_RATE_ONE_SUBCARRIER = 0x02;

/** Undefined for a frame that is malformed, or asks for an answer that no simulated chip hears. */
export function parseRequest(frame: Buffer): Request | undefined {
  if (frame.length < 4 || !endsInCrc({ bytes: frame, bitCount: frame.length * 8 }, CRC_B)) return;
  const [flags = 0, command = 0] = frame;
  if ((flags & SIGNAL_FLAGS) !== HIGH_RATE_ONE_SUBCARRIER) return;
  const [fifth, sixth] = [(flags & 0x10) !== 0, (flags & 0x20) !== 0];
  const isCustom = command >= 0xa0 && command < 0xe0;
  const rest = frame.subarray(isCustom ? 3 : 2, -2);
  const common = {
    command,
    option: (flags & 0x40) !== 0,
    extension: (flags & 0x08) !== 0,
    manufacturer: isCustom ? frame[2] : undefined,
    hasAfi: fifth,
    slots: sixth ? 1 : 16,
    parameters: rest,
  } as const;
  if (flags & 0x04) return { ...common, mode: 'inventory' };
  if (!sixth) return { ...common, mode: fifth ? 'selected' : 'everyone' };
  const at = command === EXTENDED_INFORMATION ? 1 : 0;
  if (fifth || rest.length < at + 8) return;
  const address = rest.subarray(at, at + 8);
  const parameters = Buffer.concat([rest.subarray(0, at), rest.subarray(at + 8)]);
  return { ...common, mode: 'addressed', address, parameters };
}

export interface Turn {
  readonly slot: number;
  /** The bits of the UID that the mask and the slot have not told. */
  readonly untoldBits: number;
  /** What follows the mask. */
  readonly parameters: Buffer;
}

/** 00 calls all tags, and X0 all of family X. */
function inFamily(afi: number, wanted: number): boolean {
  return [0, afi & 0xf0, afi].includes(wanted);
}

/** When a tag answers an inventory, if it is called at all. */
export function turnOf(request: Request, address: Buffer, afi: number): Turn | undefined {
  const { hasAfi, slots } = request;
  if (hasAfi && !inFamily(afi, request.parameters[0] ?? 0)) return;
  const fields = request.parameters.subarray(hasAfi ? 1 : 0);
  const [maskBits = Infinity] = fields;
  const untoldBits = 64 - maskBits - (slots === 16 ? 4 : 0);
  const end = 1 + Math.ceil(maskBits / 8);
  if (untoldBits < 0 || fields.length < end) return;
  const uid = address.readBigUInt64LE();
  const mask = Buffer.concat([fields.subarray(1, end)], 8).readBigUInt64LE();
  if (BigInt.asUintN(maskBits, uid) !== mask) return;
  const slot = Number((uid >> BigInt(maskBits)) & BigInt(slots - 1));
  return { slot, untoldBits, parameters: fields.subarray(end) };
}
