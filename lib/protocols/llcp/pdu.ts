import { brokenRule } from '../nfc-dep/errors';
import { type Parameter, parseParameters } from './parameters';

export const PDU = {
  symm: 0,
  pax: 1,
  agf: 2,
  ui: 3,
  connect: 4,
  disc: 5,
  cc: 6,
  dm: 7,
  frmr: 8,
  snl: 9,
  i: 12,
  rr: 13,
  rnr: 14,
} as const;

export const ADDRESS = { link: 0, lookUp: 1, snep: 4, firstClient: 32, clients: 32 } as const;
/** Why a DM is sent. */
export const REASON = { closed: 0x00, noConnection: 0x01, noService: 0x02, busy: 0x20 } as const;

export interface Pdu {
  readonly type: number;
  readonly to: number;
  readonly from: number;
  /** All that follows the header. */
  readonly body: Buffer;
  readonly parameters: readonly Parameter[];
}

interface Shape {
  /** The only address that it goes to and comes from. */
  readonly address?: number;
  readonly least?: number;
  readonly most?: number;
  readonly hasParameters?: true;
}

const SHAPES: Partial<Record<number, Shape>> = {
  [PDU.symm]: { address: ADDRESS.link, most: 0 },
  [PDU.pax]: { address: ADDRESS.link, hasParameters: true },
  [PDU.agf]: { address: ADDRESS.link },
  [PDU.connect]: { hasParameters: true },
  [PDU.cc]: { hasParameters: true },
  [PDU.dm]: { least: 1, most: 1 },
  [PDU.frmr]: { least: 4, most: 4 },
  [PDU.snl]: { address: ADDRESS.lookUp, hasParameters: true },
  [PDU.i]: { least: 1 },
  [PDU.rr]: { least: 1 },
  [PDU.rnr]: { least: 1 },
};

const malformed = (): Error => brokenRule('sent a malformed LLCP PDU');

export function encodePdu(type: number, to: number, from: number, ...body: number[]): Buffer {
  return Buffer.of((to << 2) | (type >> 2), ((type & 3) << 6) | from, ...body);
}

function decodeOne(bytes: Buffer): Pdu {
  if (bytes.length < 2) throw malformed();
  const header = bytes.readUInt16BE();
  const [to, type, from] = [header >> 10, (header >> 6) & 0x0f, header & 0x3f];
  const body = bytes.subarray(2);
  const { address, least = 0, most = Infinity, hasParameters } = SHAPES[type] ?? {};
  const isMisaddressed = address !== undefined && (to !== address || from !== address);
  if (isMisaddressed || body.length < least || body.length > most) throw malformed();
  return { type, to, from, body, parameters: hasParameters ? parseParameters(body) : [] };
}

/** Gives the PDUs of an AGF one by one. One AGF inside another is refused. */
export function decodePdus(bytes: Buffer): Pdu[] {
  const outer = decodeOne(bytes);
  if (outer.type !== PDU.agf) return [outer];
  const pdus: Pdu[] = [];
  for (let rest = outer.body; rest.length;) {
    const end = rest.length < 2 ? Infinity : 2 + rest.readUInt16BE();
    if (end > rest.length) throw malformed();
    const pdu = decodeOne(rest.subarray(2, end));
    if (pdu.type === PDU.agf) throw malformed();
    pdus.push(pdu);
    rest = rest.subarray(end);
  }
  return pdus;
}
