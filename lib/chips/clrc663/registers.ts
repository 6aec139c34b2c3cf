import type { Dialect } from '../../bus/register-bus';

export const REG = {
  command: 0x00,
  fifoControl: 0x02,
  waterLevel: 0x03,
  fifoLength: 0x04,
  fifoData: 0x05,
  irq0: 0x06,
  irq1: 0x07,
  irq0Enable: 0x08,
  irq1Enable: 0x09,
  error: 0x0a,
  status: 0x0b,
  rxBitCtrl: 0x0c,
  rxColl: 0x0d,
  tControl: 0x0e,
  t0Control: 0x0f,
  t0ReloadHigh: 0x10,
  t0ReloadLow: 0x11,
  t1Control: 0x14,
  t1ReloadHigh: 0x15,
  t1ReloadLow: 0x16,
  t3Control: 0x1e,
  t3ReloadHigh: 0x1f,
  t3ReloadLow: 0x20,
  t4Control: 0x23,
  t4ReloadHigh: 0x24,
  t4ReloadLow: 0x25,
  drvMode: 0x28,
  txAmp: 0x29,
  txCrcPreset: 0x2c,
  rxCrcCon: 0x2d,
  txDataNum: 0x2e,
  txWaitLow: 0x32,
  frameCon: 0x33,
  rxWait: 0x36,
  rcv: 0x38,
  rxAna: 0x39,
  serialSpeed: 0x3b,
  lpcdQMin: 0x3f,
  lpcdQMax: 0x40,
  lpcdIMin: 0x41,
  lpcdI: 0x42,
  lpcdQ: 0x43,
  txBitMod: 0x48,
  txDataCon: 0x4a,
  version: 0x7f,
} as const;

export const COMMAND = {
  idle: 0x00,
  lpcd: 0x01,
  loadKey: 0x02,
  mfAuthent: 0x03,
  receive: 0x05,
  transmit: 0x06,
  transceive: 0x07,
  writeE2: 0x08,
  writeE2Page: 0x09,
  readE2: 0x0a,
  loadReg: 0x0c,
  loadProtocol: 0x0d,
  loadKeyE2: 0x0e,
  storeKeyE2: 0x0f,
  readRnr: 0x1c,
  softReset: 0x1f,
  standby: 0x80,
} as const;

export const IRQ0 = { all: 0x7f, idle: 0x10, tx: 0x08, rx: 0x04, error: 0x02 } as const;
export const IRQ1 = { all: 0x7f, lpcd: 0x20, timer3: 0x08, timer1: 0x02 } as const;
export const ERROR = {
  eeprom: 0x80,
  fifoWrite: 0x40,
  overflow: 0x20,
  shortFrame: 0x10,
  noData: 0x08,
  collision: 0x04,
  protocol: 0x02,
  integrity: 0x01,
} as const;

export const RX_COLL = { valid: 0x80, position: 0x7f } as const;
/** One bit of TxBitMod and two of TxDataCon. Protocols 13 to 17 set `epc`, and 14 to 17 also `mode3`. */
export const TX_CODING = { topBitFirst: 0x80, epc: 0x40, mode3: 0x80 } as const;
export const CRC_ENABLE = 0x01;
export const CRYPTO1_ON = 0x20;
export const MODEM = { state: 0x07, receiving: 7 } as const;
export const DATA_ENABLE = 0x08;
export const FIELD_ON = 0x08;
/** Flushes the FIFO and keeps it at 255 bytes, so that one register holds its length. */
export const FLUSH_FIFO = 0x90;
export const FIFO_SIZE = 255;
export const START_TIMERS = 0x33;
export const RESET_MS = 100;
/** The older silicon. It has no register sets in its EEPROM. */
export const ORIGINAL_VERSION = 0x18;
export const STOP_TIMERS = 0x03;

export const DIALECT: Dialect = {
  harmlessRegister: REG.version,
  spiWriteAddress: (register) => register << 1,
  spiReadAddress: (register) => (register << 1) | 1,
  uart: { baudAfterReset: 115200, speedRegister: REG.serialSpeed },
  i2c: { fifoRegister: REG.fifoData, startRegisters: [REG.command] },
};
