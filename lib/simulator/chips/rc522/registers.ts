import { hexTable } from '../hex-table';

export const Reg = {
  Command: 0x01,
  ComIEn: 0x02,
  DivIEn: 0x03,
  ComIrq: 0x04,
  DivIrq: 0x05,
  Error: 0x06,
  Status1: 0x07,
  Status2: 0x08,
  FifoData: 0x09,
  FifoLevel: 0x0a,
  WaterLevel: 0x0b,
  Control: 0x0c,
  BitFraming: 0x0d,
  Coll: 0x0e,
  Mode: 0x11,
  TxMode: 0x12,
  RxMode: 0x13,
  TxControl: 0x14,
  TxAsk: 0x15,
  TxSel: 0x16,
  RxSel: 0x17,
  RxThreshold: 0x18,
  Demod: 0x19,
  MfTx: 0x1c,
  MfRx: 0x1d,
  TypeB: 0x1e,
  SerialSpeed: 0x1f,
  CrcHigh: 0x21,
  CrcLow: 0x22,
  ModWidth: 0x24,
  RfCfg: 0x26,
  TMode: 0x2a,
  TPrescaler: 0x2b,
  TReloadHigh: 0x2c,
  TCounterHigh: 0x2e,
  TCounterLow: 0x2f,
  AutoTest: 0x36,
  Version: 0x37,
} as const;

export const Command = {
  Idle: 0x0,
  Mem: 0x1,
  RandomId: 0x2,
  CalcCrc: 0x3,
  Transmit: 0x4,
  NoChange: 0x7,
  Receive: 0x8,
  Transceive: 0xc,
  AutoColl: 0xd,
  Authenticate: 0xe,
  SoftReset: 0xf,
} as const;

export const Irq = { Tx: 0x40, Rx: 0x20, Idle: 0x10, HiAlert: 8, LoAlert: 4, Err: 2, Timer: 1 };
export const Fault = { Write: 0x80, Overflow: 0x10, Collision: 8, Crc: 4, Parity: 2, Protocol: 1 };
export const CRC_IRQ = 0x04;
export const RECEIVER_OFF = 0x20;
export const POWER_DOWN = 0x10;
export const INITIATOR = 0x10;

/** Registers 00 to 3F. */
export const RESET_VALUES = hexTable(
  '00 20 80 00 14 00 00 21 00 00 00 08 10 00 A0 00',
  '00 3F 00 00 80 00 10 84 84 4D 00 00 62 00 00 EB',
  '00 FF FF 88 26 87 48 88 20 20 00 00 00 00 00 00',
  '00 00 00 80 00 00 40 00 00 00 00 00 FF 00 03 00',
);

/** Where one clone with version 82 differs. */
export const CLONE_TUNING = [
  [Reg.RxThreshold, 0x42],
  [Reg.Demod, 0x5d],
  [Reg.RfCfg, 0x44],
] as const;

export interface Rc522Product {
  /** The values of the framing field that it has: 0 type A, 2 FeliCa, 3 type B. */
  readonly framings: readonly number[];
  /** It acts as a target until Control's Initiator bit is set. */
  readonly hasTargetMode: boolean;
}
