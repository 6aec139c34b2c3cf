import type { Reading } from './reading';

const open = (name: string, data: Buffer): Reading => ({ name, shown: data.length, isOpen: true });

/** APDUs and their answers can hold keys, and any block can be answered with one. */
export function readIsoDep(data: Buffer): Reading | undefined {
  const [pcb = 0] = data;
  const closed = (name: string): Reading => ({ name, shown: 1, isOpen: false });
  if ((pcb & 0xee) === 0x02) return closed('iso14443-4 data');
  if (data.length === 2 && pcb === 0xf2) return closed('iso14443-4 more time');
  if (data.length !== 1) return undefined;
  if (pcb === 0xc2) return open('iso14443-4 deselect', data);
  if ((pcb & 0xee) === 0xa2) return closed(pcb & 0x10 ? 'iso14443-4 nak' : 'iso14443-4 ack');
  return undefined;
}

export function readTypeAActivation(data: Buffer): Reading | undefined {
  if (data.length === 2 && data[0] === 0xe0) return open('iso14443-4 rats', data);
  return data.length === 3 && data[0] === 0xd0 ? open('iso14443-4 pps', data) : undefined;
}

export function readTypeBActivation(data: Buffer): Reading | undefined {
  const [code = 0, , parameter = 0] = data;
  if (data.length === 3 && code === 0x05) {
    return open(parameter & 0x08 ? 'iso14443b wake-up' : 'iso14443b request', data);
  }
  if (data.length === 1 && (code & 0x0f) === 0x05) return open('iso14443b slot', data);
  if (data.length === 5 && code === 0x50) return open('iso14443b halt', data);
  return data.length === 9 && code === 0x1d ? open('iso14443b attrib', data) : undefined;
}
