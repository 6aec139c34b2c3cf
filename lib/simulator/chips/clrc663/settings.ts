import type { AirStart, AirTechnology } from '../../air';
import { CARRIER_MHZ } from '../countdown';
import type { Crc } from '../line-coding';
import type { Clrc663Quirks } from '../quirks';
import { bitMicros, pauseFits, type RxSettings, type TxSettings } from '../radio-settings';
import { Address } from './eeprom';
import { MODE3_RECEIVERS, olderRxCoding, PROTOCOLS } from './protocols';
import { ADC_FOR_LPCD, type Clrc663Product, MODEM_OFF, Reg } from './registers';

export interface SettingsSource {
  readonly registers: Buffer;
  readonly eeprom: Buffer;
  readonly product: Clrc663Product;
  readonly quirks: Clrc663Quirks;
}

/** FrameCon's choice of start and stop symbols. */
const SYMBOLS: Partial<Record<AirTechnology, number>> = { A: 0x0f, B: 0x05, F: 0x01, V: 0x0f };
/** Where there are several. */
const STARTS: Partial<Record<AirTechnology, Partial<Record<number, AirStart>>>> = {
  M: { 0x01: 'preamble', 0x02: 'frame-sync' },
  E: { 0x0d: 'long', 0x0f: 'short', 0x02: 'close-slot' },
};
const LONE_EOF = 0x0c;
const RATES = [0, 0, 26, 53, 106, 212, 424, 848];
const CRC_WIDTHS = [5, 8, 16, 16] as const;
const CRC5_PRESET = 0x12;
const CRC_PRESETS = [0x0000, 0x6363, 0xa671, 0xfffe, 0, 0, undefined, 0xffff];

function crcOf(control: number, ownPreset: number, technology: AirTechnology): Crc | undefined {
  if (!(control & 1)) return undefined;
  const [width = 16, choice] = [CRC_WIDTHS[(control >> 2) & 3], (control >> 4) & 7];
  return {
    width,
    preset: width === 5 && choice === 1 ? CRC5_PRESET : (CRC_PRESETS[choice] ?? ownPreset),
    inverted: (control & 2) !== 0,
    msbFirst: technology === 'F',
  };
}

/** TxWait and RxWait count in 16 carrier periods, or in half bits of the transmitter. */
function waitMicros(registers: Buffer, count: number, inHalfBits: number): number {
  const kbps = 106 * 2 ** ((registers.readUInt8(Reg.TxDataCon) & 7) - 4);
  return count * (inHalfBits ? bitMicros(kbps) / 2 : 16 / CARRIER_MHZ);
}

export function txSettings({ registers, eeprom, product, quirks }: SettingsSource): TxSettings {
  const peek = (register: number): number => registers.readUInt8(register);
  const coding = registers.subarray(Reg.TxCoding, Reg.RxCoding);
  const signal = PROTOCOLS.find(({ tx }) => tx.equals(coding))?.signal;
  const [technology, kbps] = signal ?? ['A', 106];
  const sendsData = (peek(Reg.TxDataNum) & 8) !== 0;
  const symbols = technology === 'V' && !sendsData ? LONE_EOF : SYMBOLS[technology];
  const start = STARTS[technology]?.[peek(Reg.FrameCon) & 0x0f];
  const wait = peek(Reg.TxWaitCtrl);
  return {
    technology,
    kbps: technology === 'M' ? quirks.mode3SendKbps : kbps,
    start,
    topBitFirst: technology in STARTS,
    wellFormed:
      signal !== undefined &&
      product.technologies.includes(technology) &&
      (start !== undefined || (peek(Reg.FrameCon) & 0x0f) === symbols) &&
      (technology !== 'A' || pauseFits(peek(Reg.TxModWidth), kbps)),
    parity: (peek(Reg.FrameCon) & 0x80) !== 0,
    crc: crcOf(peek(Reg.TxCrc), eeprom.readUInt16BE(Address.TxCrcPreset), technology),
    lastBits: peek(Reg.TxDataNum) & 7,
    sendsData,
    guardMicros: waitMicros(registers, ((wait & 0x38) << 5) | peek(Reg.TxWaitLow), wait & 0x40),
    guardFrom: wait & 0x80 ? 'received' : 'sent',
  };
}

export function rxSettings({ registers, eeprom, product, quirks }: SettingsSource): RxSettings {
  const peek = (register: number): number => registers.readUInt8(register);
  const coding = registers.subarray(Reg.RxCoding, Reg.CodingEnd);
  const rateCode = peek(Reg.RxCtrl) & 7;
  const number = PROTOCOLS.findIndex((row, index) => {
    const needed = MODE3_RECEIVERS[index]?.[quirks.mode3RateCodes];
    const hasRate = needed ? needed === rateCode : row.signal?.[2] === RATES[rateCode];
    return hasRate && (row.rx.equals(coding) || olderRxCoding(row).equals(coding));
  });
  const signal = PROTOCOLS[number]?.signal;
  const [technology, , kbps] = signal ?? ['A', 106, 106];
  const tuning = technology === 'E' ? technology : MODE3_RECEIVERS[number]?.tuning;
  const isManchester =
    tuning !== undefined || technology === 'V' || (technology === 'A' && kbps === 106);
  return {
    technology,
    kbps,
    working:
      signal !== undefined &&
      product.technologies.includes(technology) &&
      !(peek(Reg.Command) & MODEM_OFF) &&
      !(peek(Reg.Rcv) & ADC_FOR_LPCD),
    parity: (peek(Reg.FrameCon) & 0x40) !== 0,
    crc: crcOf(peek(Reg.RxCrc), eeprom.readUInt16BE(Address.RxCrcPreset), technology),
    tuning,
    keepsCrc: (peek(Reg.RxCrc) & 0x80) !== 0,
    align: (peek(Reg.RxBitCtrl) >> 4) & 7,
    valuesAfterCollision: (peek(Reg.RxBitCtrl) & 0x80) !== 0,
    detectsCollisions: isManchester && (peek(Reg.Rcv) & 3) !== 3,
    minBits: peek(Reg.RxCtrl) & 8 ? 24 : 4,
    deafMicros: waitMicros(registers, peek(Reg.RxWait) & 0x7f, peek(Reg.RxWait) & 0x80),
  };
}
