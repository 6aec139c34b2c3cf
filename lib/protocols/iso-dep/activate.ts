import { NfcError, status } from '../../errors';
import { type Ats, parseAts } from './ats';
import { deselect } from './frames';
import { IsoDepLink } from './link';
import {
  type Carrier,
  DEFAULT_WAITING_CODE,
  readerFrameSizeCode,
  sendFrame,
  waitingMicros,
} from './parameters';

const [RATS, PPS, PPS_HAS_RATES] = [0xe0, 0xd0, 0x11];
const BASE_RATE = 106;
const RATS_ATTEMPTS = 2;
const ACTIVATION_MICROS = waitingMicros(DEFAULT_WAITING_CODE);

/** For a chip that can go faster than 106 kbit/s. */
export interface RateSwitch {
  readonly maxKbps: number;
  /** Sets the chip's rate in both directions. The caller sets it back after the deselect. */
  set(kbps: number): Promise<void>;
}

/**
 * Takes a type A card that has just been selected on to ISO 14443-4. After TRANSMISSION the card
 * is no longer selected: select it and try again.
 */
export async function activateTypeA(
  carrier: Carrier,
  rates?: RateSwitch,
): Promise<{ link: IsoDepLink; ats: Ats }> {
  const ats = await requestAts(carrier);
  const link = await IsoDepLink.start(carrier, ats);
  const kbps = ats.rates.findLast((rate) => rate <= (rates?.maxKbps ?? 0)) ?? BASE_RATE;
  if (rates && kbps > BASE_RATE) await changeRate(carrier, rates, kbps);
  return { link, ats };
}

async function requestAts(carrier: Carrier): Promise<Ats> {
  const request = Buffer.of(RATS, readerFrameSizeCode(carrier) << 4);
  for (let attempt = 0; attempt < RATS_ATTEMPTS; attempt++) {
    const answer = await sendFrame(carrier, request, ACTIVATION_MICROS);
    const ats = typeof answer === 'string' ? undefined : parseAts(answer);
    if (ats) return ats;
  }
  // A card whose ATS was lost answers nothing but blocks from now on.
  await deselect(carrier);
  throw activationFailed('did not start ISO 14443-4');
}

async function changeRate(carrier: Carrier, rates: RateSwitch, kbps: number): Promise<void> {
  const exponent = Math.log2(kbps / BASE_RATE);
  const request = Buffer.of(PPS, PPS_HAS_RATES, (exponent << 2) | exponent);
  const answer = await sendFrame(carrier, request, ACTIVATION_MICROS);
  await rates.set(kbps);
  if (typeof answer !== 'string' && answer.equals(Buffer.of(PPS))) return;
  // The card may be listening at either rate.
  const isHalted = await deselect(carrier);
  await rates.set(BASE_RATE);
  if (!isHalted) await deselect(carrier);
  throw activationFailed(`did not confirm the change to ${kbps} kbit/s`);
}

function activationFailed(what: string): NfcError {
  return new NfcError(
    'TRANSMISSION',
    `The card ${what}. Hold it closer and try again.`,
    status('iso14443p4a', 'protocol'),
  );
}
