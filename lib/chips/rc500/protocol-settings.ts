import type { Protocol } from '../protocol';
import type { Settings } from '../registers';
import { REDUNDANCY, REG } from './registers';

/** With the field off. */
const VALUES = [
  { register: REG.txControl, A: 0x58, B: 0x48 },
  { register: REG.modConductance, A: 0x3f, B: 0x06 },
  { register: REG.coderControl, A: 0x19, B: 0x20 },
  { register: REG.typeBFraming, A: 0x3b, B: 0x23 },
  { register: REG.decoderControl, A: 0x28, B: 0x19 },
  { register: REG.rxThreshold, A: 0xff, B: 0x44 },
  { register: REG.bpskControl, A: 0x1e, B: 0x3e },
  { register: REG.redundancy, A: REDUNDANCY.oddParity, B: 0x2c },
  { register: REG.crcPresetLow, A: 0x63, B: 0xff },
  { register: REG.crcPresetHigh, A: 0x63, B: 0xff },
];

export function protocolSettings({ technology }: Protocol): Settings {
  return VALUES.map(({ register, A, B }) => [register, technology === 'B' ? B : A]);
}
