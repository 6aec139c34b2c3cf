/** From the host, an ACK aborts the running command and a NACK asks for its response again. */
export const ACK = Buffer.from('0000ff00ff00', 'hex');
export const NACK = Buffer.from('0000ffff0000', 'hex');

export const COMMAND = {
  diagnose: 0x00,
  getFirmwareVersion: 0x02,
  readRegister: 0x06,
  writeRegister: 0x08,
  setSerialBaudRate: 0x10,
  setParameters: 0x12,
  samConfiguration: 0x14,
  rfConfiguration: 0x32,
  inDataExchange: 0x40,
  inCommunicateThru: 0x42,
  inListPassiveTarget: 0x4a,
} as const;

/** The low six bits of the first byte that commands to a card answer with. */
export const STATUS = {
  mask: 0x3f,
  ok: 0x00,
  timeout: 0x01,
  crc: 0x02,
  parity: 0x03,
  collision: 0x06,
  overheated: 0x0d,
  badFormat: 0x13,
  authentication: 0x14,
  overcurrent: 0x2d,
  /** None of the chip's: no response came, and the command may or may not have run. */
  lost: 0x3f,
} as const;

/** The most bytes that a card can be sent, or answer, in one command. */
export const MAX_CARD_BYTES = 262;

const TO_CHIP = 0xd4;
const START_CODE = Buffer.of(0x00, 0xff);

/** `body` runs from the direction byte to the end of the data. */
export type Parsed =
  | { readonly kind: 'ack' | 'garbled' }
  | { readonly kind: 'incomplete'; readonly missing: number }
  | { readonly kind: 'frame'; readonly body: Buffer };

function checksum(bytes: Uint8Array): number {
  let sum = 0;
  for (const byte of bytes) sum -= byte;
  return sum & 0xff;
}

export function commandFrame(code: number, data: Iterable<number>): Buffer {
  const body = Buffer.of(TO_CHIP, code, ...data);
  const isExtended = body.length > 0xff;
  const length = isExtended ? Buffer.of(body.length >> 8, body.length) : Buffer.of(body.length);
  const header = [0x00, ...START_CODE, ...(isExtended ? [0xff, 0xff] : []), ...length];
  return Buffer.of(...header, checksum(length), ...body, checksum(body), 0x00);
}

/** The length of a response with that many bytes after its command code. */
export const responseLength = (dataBytes: number): number => dataBytes + (dataBytes > 253 ? 12 : 9);

export const LONGEST_FRAME = responseLength(MAX_CARD_BYTES + 1);

/** Reads the first frame. What comes before its start code, and after its checksum, is ignored. */
export function parseFrame(bytes: Buffer): Parsed {
  const start = bytes.indexOf(START_CODE);
  if (start < 0) return { kind: 'incomplete', missing: bytes.at(-1) === 0x00 ? 3 : 4 };
  const rest = bytes.subarray(start + START_CODE.length);
  const isExtended = rest[0] === 0xff && rest[1] === 0xff;
  const bodyStart = isExtended ? 5 : 2;
  if (rest.length < bodyStart) return { kind: 'incomplete', missing: bodyStart - rest.length };
  if (rest[0] === 0x00 && rest[1] === 0xff) return { kind: 'ack' };

  const length = isExtended ? rest.readUInt16BE(2) : rest.readUInt8(0);
  const lengthIsSound = checksum(rest.subarray(isExtended ? 2 : 0, bodyStart)) === 0;
  if (!lengthIsSound || !length || length > MAX_CARD_BYTES + 3) return { kind: 'garbled' };
  const checked = rest.subarray(bodyStart, bodyStart + length + 1);
  if (checked.length <= length) return { kind: 'incomplete', missing: length + 1 - checked.length };
  return checksum(checked) ? { kind: 'garbled' } : { kind: 'frame', body: checked.subarray(0, -1) };
}
