import { type Carrier, DEFAULT_WAITING_CODE, sendFrame, waitingMicros } from './parameters';

/** Only one card is active at a time, so no block carries a card identifier or node address. */
export type CardBlock =
  | {
      readonly kind: 'data';
      readonly number: number;
      readonly more: boolean;
      readonly data: Buffer;
    }
  | { readonly kind: 'ack'; readonly number: number }
  | { readonly kind: 'wait'; readonly multiplier: number }
  | { readonly kind: 'silence' | 'invalid' | 'missent' };

const PCB = { data: 0x02, ack: 0xa2, nak: 0xb2, deselect: 0xc2, wait: 0xf2 };
const CHAINING = 0x10;
const MAX_MULTIPLIER = 59;
const DESELECT_ATTEMPTS = 3;
/** The standard gives 4.8 ms, but older cards take their time as for any block. */
const LONGEST_DESELECT_CODE = 8;

export const dataBlock = (number: number, data: Buffer, more: boolean): Buffer =>
  Buffer.concat([Buffer.of(PCB.data | number | (more ? CHAINING : 0)), data]);
export const ackBlock = (number: number): Buffer => Buffer.of(PCB.ack | number);
export const nakBlock = (number: number): Buffer => Buffer.of(PCB.nak | number);
export const waitBlock = (multiplier: number): Buffer => Buffer.of(PCB.wait, multiplier);

/** Whether an open card might take a frame that is meant for another card for a block. */
export function resemblesIsoDep([pcb = 0]: Buffer): boolean {
  return (pcb & 0xe2) === PCB.data || (pcb & 0xe6) === PCB.ack || (pcb & 0xc5) === 0xc0;
}

export async function sendBlock(
  carrier: Carrier,
  block: Buffer,
  waitMicros: number,
): Promise<CardBlock> {
  const frame = await sendFrame(carrier, block, waitMicros);
  if (typeof frame === 'string') return { kind: frame === 'noise' ? 'invalid' : frame };
  const [pcb = 0, parameter = 0] = frame;
  const number = pcb & 1;
  if ((pcb & ~(CHAINING | 1)) === PCB.data) {
    return { kind: 'data', number, more: (pcb & CHAINING) !== 0, data: frame.subarray(1) };
  }
  if ((pcb & ~1) === PCB.ack && frame.length === 1) return { kind: 'ack', number };
  // The upper two bits tell the card's power level.
  const multiplier = Math.min(parameter & 0x3f, MAX_MULTIPLIER);
  if (pcb === PCB.wait && frame.length === 2 && multiplier) return { kind: 'wait', multiplier };
  return { kind: 'invalid' };
}

/** Halts the card. False if it did not confirm: it may be gone, or only its answer was lost. */
export async function deselect(
  carrier: Carrier,
  waitingCode = DEFAULT_WAITING_CODE,
): Promise<boolean> {
  const request = Buffer.of(PCB.deselect);
  const code = Math.min(Math.max(waitingCode, DEFAULT_WAITING_CODE), LONGEST_DESELECT_CODE);
  for (let attempt = 0; attempt < DESELECT_ATTEMPTS; attempt++) {
    const answer = await sendFrame(carrier, request, waitingMicros(code));
    if (typeof answer !== 'string' && answer.equals(request)) return true;
  }
  return false;
}
