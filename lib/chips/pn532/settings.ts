import type { Frame } from '../frames';
import { TYPE_A } from '../protocol';
import { modeBits } from '../rc522/protocol-settings';
import { CONTROL, CRC_ENABLE, REG } from '../rc522/registers';

export type Write = readonly [register: number, value: number];

const [GS_N_OFF, TX_BIT_PHASE] = [0x23, 0x25];
const BY_TECHNOLOGY: readonly number[] = [REG.txAsk, REG.gsN, REG.modGsP, REG.demod, REG.rfCfg];
/**
 * Their values. Types A and F have the firmware's own analog settings. Drivers differ on the depth
 * of type B's modulation; this is the one that libnfc sends raw frames with.
 */
const VALUES = {
  A: [0x40, 0xf4, 0x11, 0x4d, 0x59],
  B: [0x00, 0xff, 0x12, 0x4d, 0x59],
  F: [0x00, 0xff, 0x11, 0x41, 0x69],
};

/** What raw frames need in every technology, whatever the last program has left. */
const COMMON: readonly Write[] = [
  [REG.control, CONTROL.initiator],
  [REG.mfRx, 0x00],
  // With bit 6, the chip would handle NFC-DEP's start byte itself.
  [REG.mode, 0x3f],
  // As after a reset.
  [REG.txSel, 0x10],
  [REG.rxSel, 0x84],
  [REG.typeB, 0x00],
  // The firmware's own analog settings.
  [REG.rxThreshold, 0x85],
  [REG.mfTx, 0x62],
  [GS_N_OFF, 0x6f],
  [REG.modWidth, 0x26],
  [TX_BIT_PHASE, 0x87],
  [REG.cwGsP, 0x3f],
];

/** What the registers should hold: the protocol's values, and over them what the user has set. */
export class Settings {
  protocol = TYPE_A;
  private tunings: { register: number; value: number; scope: string }[] = [];

  get all(): Write[] {
    const { technology } = this.protocol;
    const values = VALUES[technology === 'B' || technology === 'F' ? technology : 'A'];
    const own = BY_TECHNOLOGY.map((register, at): Write => [register, values[at] ?? 0]);
    return [...new Map([...COMMON, ...own, ...this.tuned])];
  }

  get tuned(): Write[] {
    return this.tunings
      .filter(({ register, scope }) => scope === this.scopeOf(register))
      .map(({ register, value }): Write => [register, value]);
  }

  framing(crc: Frame['crc']): Write[] {
    const mode = modeBits(this.protocol);
    return [
      [REG.txMode, mode | (crc === 'none' ? 0 : CRC_ENABLE)],
      [REG.rxMode, mode | (crc === 'both' ? CRC_ENABLE : 0)],
    ];
  }

  tune(register: number, value: number): void {
    const scope = this.scopeOf(register);
    const entry = this.tunings.find((each) => each.register === register && each.scope === scope);
    if (entry) entry.value = value;
    else this.tunings.push({ register, value, scope });
  }

  /** Back to type A without tuning. */
  reset(): void {
    this.tunings = [];
    this.protocol = TYPE_A;
  }

  /** A register that differs by technology is tuned for the current one only, but for the gain's. */
  private scopeOf(register: number): string {
    const isOwn = BY_TECHNOLOGY.includes(register) && register !== REG.rfCfg;
    return isOwn ? this.protocol.technology : 'all';
  }
}
