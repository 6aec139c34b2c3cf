function crc16(data: Uint8Array, preset: number, inversion: number): Buffer {
  let crc = preset;
  for (const byte of data) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0x8408 : crc >>> 1;
  }
  crc ^= inversion;
  return Buffer.of(crc & 0xff, crc >>> 8);
}

export const CRC_BYTES = 2;

/** CRC_A of ISO 14443-3, low byte first as it is sent. */
export const crcA = (data: Uint8Array): Buffer => crc16(data, 0x6363, 0);

/** CRC_B, which is also ISO 15693's. */
export const crcB = (data: Uint8Array): Buffer => crc16(data, 0xffff, 0xffff);

/** The frame without its CRC, or undefined if that is wrong. */
export function stripCrc(frame: Buffer, crcOf: typeof crcA): Buffer | undefined {
  const data = frame.subarray(0, -CRC_BYTES);
  return data.length && crcOf(data).equals(frame.subarray(-CRC_BYTES)) ? data : undefined;
}

export const stripCrcA = (frame: Buffer): Buffer | undefined => stripCrc(frame, crcA);
