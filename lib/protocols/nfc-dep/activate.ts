import { randomBytes } from 'node:crypto';
import { brokenRule, overTime } from './errors';
import { type Line, mostPayloadOf, PAYLOAD_SIZES, REQUEST, TYPE_A_KBPS } from './line';

/** What is added to each time that a target may take. */
export const MARGIN_MS = 100;

const ATR_MS = 1240;
const PSL_MS = 200;
const IDENTIFIER_BYTES = 10;
/** Places in ATR_RES, after its code. */
const AT = { did: 10, timeout: 13, parameters: 14, generalBytes: 15 };
const MOST_GENERAL_BYTES = 47;
const HAS_GENERAL_BYTES = 0x02;
const LONGEST_WAITING_CODE = 14;

/** What a target states in its ATR_RES. */
export interface Target {
  readonly mostPayload: number;
  /** How long it may take to answer. */
  readonly waitMs: number;
  readonly generalBytes: Buffer;
}

export const waitingMs = (code: number): number =>
  (4096 / 13_560) * 2 ** Math.min(code, LONGEST_WAITING_CODE);

export function parseAtr(answer: Buffer): Target {
  const extra = answer.length - AT.generalBytes;
  if (extra < 0 || extra > MOST_GENERAL_BYTES || answer[AT.did] !== 0) {
    throw brokenRule('gave a malformed answer to its activation');
  }
  const parameters = answer.readUInt8(AT.parameters);
  return {
    mostPayload: PAYLOAD_SIZES[(parameters >> 4) & 3] ?? PAYLOAD_SIZES[0],
    waitMs: waitingMs(answer.readUInt8(AT.timeout) & 0x0f),
    generalBytes: parameters & HAS_GENERAL_BYTES ? answer.subarray(AT.generalBytes) : Buffer.of(),
  };
}

/** No size is below 64, so a chip with a smaller FIFO has to empty it while an answer arrives. */
function sizeCodeFor(mostPayload: number): number {
  return Math.max(
    0,
    PAYLOAD_SIZES.findLastIndex((size) => size <= mostPayload),
  );
}

export interface ActivationRequest {
  /** Of a target that a FeliCa poll has found. */
  readonly idm?: Buffer;
  readonly generalBytes: Buffer;
  readonly maxKbps: number;
  readonly deadline: number;
}

/** For a target that has just been selected or polled. After an error it may be active all the same. */
export async function activate(line: Line, request: ActivationRequest): Promise<Target> {
  const { idm = Buffer.of(), generalBytes, maxKbps, deadline } = request;
  const waitMs = Math.min(ATR_MS + MARGIN_MS, deadline - line.clock.now());
  if (waitMs <= 0) throw overTime();
  const identifier = [...idm, ...randomBytes(IDENTIFIER_BYTES - idm.length)];
  const ownMost = mostPayloadOf(line.info);
  const parameters = (sizeCodeFor(ownMost) << 4) | (generalBytes.length ? HAS_GENERAL_BYTES : 0);
  const body = [...identifier, 0, 0, 0, parameters, ...generalBytes];
  const answer = await line.send(REQUEST.atr, body, waitMs);
  if (answer === 'silence') throw brokenRule('did not answer its activation');
  if (typeof answer === 'string') throw line.errorOf(answer);
  const target = parseAtr(answer);
  // At a higher rate, a FIFO that has to be emptied on the way leaves too little time.
  const kbps = ownMost < PAYLOAD_SIZES[0] ? line.kbps : Math.min(maxKbps, 424);
  if (kbps > line.kbps) await changeRate(line, kbps, Math.min(ownMost, target.mostPayload));
  return target;
}

async function changeRate(line: Line, kbps: number, mostPayload: number): Promise<void> {
  const exponent = Math.log2(kbps / TYPE_A_KBPS);
  const body = [0, (exponent << 3) | exponent, sizeCodeFor(mostPayload)];
  const answer = await line.send(REQUEST.psl, body, PSL_MS);
  const former = line.kbps;
  line.kbps = kbps;
  if (typeof answer !== 'string' && answer.equals(Buffer.of(0))) return;
  // It may be listening at either rate. The caller releases it at the old one.
  await line.release(PSL_MS);
  line.kbps = former;
  throw brokenRule(`did not confirm the change to ${kbps} kbit/s`);
}
