import { isSameProtocol, type Protocol, TYPE_A } from '../protocol';
import type { Settings } from '../registers';
import { REG } from './registers';

const speedOf = (kbps: number): number => Math.log2(kbps / 106);

/** The length of type A's pauses, by speed. */
const MOD_WIDTHS = [0x26, 0x15, 0x0a, 0x05];

const BY_TECHNOLOGY = {
  // Above 106 kbit/s a type A card answers in BPSK, and needs the threshold of type B.
  A: { framing: 0, ask: 0x40, depth: 0x20, threshold: 0x50, rxWait: 4, noParity: 0x00 },
  B: { framing: 3, ask: 0x00, depth: 0x11, threshold: 0x50, rxWait: 8, noParity: 0x00 },
  F: { framing: 2, ask: 0x00, depth: 0x12, threshold: 0x55, rxWait: 3, noParity: 0x10 },
};

const rowOf = ({ technology }: Protocol): typeof BY_TECHNOLOGY.A =>
  BY_TECHNOLOGY[technology === 'B' || technology === 'F' ? technology : 'A'];

/** TxMode and RxMode, without their CRC bit. */
export function modeBits(protocol: Protocol): number {
  return (speedOf(protocol.kbps) << 4) | rowOf(protocol).framing;
}

/** Type A at 106 kbit/s has the chip's `own` settings, since those are the ones it is proven with. */
export function protocolSettings(protocol: Protocol, own: ReadonlyMap<number, number>): Settings {
  const { ask, depth, threshold, rxWait, noParity } = rowOf(protocol);
  const settings: Settings = [
    [REG.txAsk, ask],
    [REG.modGsP, depth],
    [REG.rxThreshold, threshold],
    [REG.rxSel, 0x80 | rxWait],
    [REG.mfRx, noParity],
    [REG.modWidth, MOD_WIDTHS[speedOf(protocol.kbps)] ?? 0],
  ];
  if (!isSameProtocol(protocol, TYPE_A)) return settings;
  return settings.map(([register, value]) => [register, own.get(register) ?? value]);
}
