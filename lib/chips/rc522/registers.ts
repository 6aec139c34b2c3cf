import type { Dialect } from '../../bus/register-bus';

export const REG = {
  command: 0x01,
  comIrq: 0x04,
  divIrq: 0x05,
  error: 0x06,
  status2: 0x08,
  fifoData: 0x09,
  fifoLevel: 0x0a,
  waterLevel: 0x0b,
  control: 0x0c,
  bitFraming: 0x0d,
  coll: 0x0e,
  mode: 0x11,
  txMode: 0x12,
  rxMode: 0x13,
  txControl: 0x14,
  txAsk: 0x15,
  txSel: 0x16,
  rxSel: 0x17,
  rxThreshold: 0x18,
  demod: 0x19,
  mfTx: 0x1c,
  mfRx: 0x1d,
  typeB: 0x1e,
  serialSpeed: 0x1f,
  crcHigh: 0x21,
  crcLow: 0x22,
  modWidth: 0x24,
  rfCfg: 0x26,
  gsN: 0x27,
  cwGsP: 0x28,
  modGsP: 0x29,
  tMode: 0x2a,
  tPrescaler: 0x2b,
  tReloadHigh: 0x2c,
  tReloadLow: 0x2d,
  autoTest: 0x36,
  version: 0x37,
} as const;

export const COMMAND = {
  idle: 0x0,
  mem: 0x1,
  randomId: 0x2,
  calcCrc: 0x3,
  transmit: 0x4,
  receive: 0x8,
  transceive: 0xc,
  mfAuthent: 0xe,
  softReset: 0xf,
  mask: 0x0f,
  powerDown: 0x10,
} as const;
export const IRQ = { all: 0x7f, tx: 0x40, rx: 0x20, idle: 0x10, error: 0x02, timer: 0x01 } as const;
export const ERROR = {
  write: 0x80,
  temperature: 0x40,
  overflow: 0x10,
  collision: 0x08,
  crc: 0x04,
  parity: 0x02,
  protocol: 0x01,
} as const;

/** Without `initiator` a PN512 acts as a card. */
export const CONTROL = {
  stopTimer: 0x80,
  startTimer: 0x40,
  initiator: 0x10,
  lastBits: 0x07,
} as const;
export const COLL = { keepsLaterBits: 0x80, notValid: 0x20, position: 0x1f } as const;
export const TX_CONTROL = { fieldOn: 0x83, fieldOff: 0x80 } as const;
export const CRC_IRQ = 0x04;
export const CRC_ENABLE = 0x80;
export const CRYPTO1_ON = 0x08;
export const MODEM = { state: 0x07, receiving: 6 } as const;
export const FLUSH_FIFO = 0x80;
export const START_SEND = 0x80;
export const TIMER_AUTO = 0x80;
export const FIFO_SIZE = 64;

export const DIALECT: Dialect = {
  harmlessRegister: REG.version,
  spiWriteAddress: (register) => register << 1,
  spiReadAddress: (register) => 0x80 | (register << 1),
  uart: { baudAfterReset: 9600, speedRegister: REG.serialSpeed },
  i2c: { fifoRegister: REG.fifoData, startRegisters: [REG.command, REG.bitFraming] },
};
