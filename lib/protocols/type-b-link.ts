import type { TypeBActivator, TypeBTarget } from '../chips/chip';
import { cardGone, NfcError, status } from '../errors';
import { toHex } from '../formats/hex';
import type { Air } from './air';
import type { RateSwitch } from './iso-dep/activate';
import { ratesOf } from './iso-dep/ats';
import { deselect } from './iso-dep/frames';
import { IsoDepLink } from './iso-dep/link';
import {
  type CardParameters,
  type Carrier,
  readerFrameSizeCode,
  WAITING_MARGIN_MICROS,
  waitingMicros,
} from './iso-dep/parameters';
import { Iso14443b } from './iso14443b';

const BASE_RATE = 106;
const ATTEMPTS = 10;

export interface ProtocolInfo extends CardParameters {
  readonly hasIsoDep: boolean;
  readonly rates: readonly number[];
}

export function parseProtocolInfo([
  rates = 0,
  size = 0,
  timing = 0,
  extra = 0,
]: Buffer): ProtocolInfo {
  return {
    rates: ratesOf(rates),
    frameSizeCode: size >> 4,
    hasIsoDep: (size & 1) !== 0,
    waitingCode: timing >> 4,
    guardCode: extra >> 4,
  };
}

/** Type B cards by their PUPI. A wake-up reaches them all, and the frame after it names one. */
export class TypeBLink {
  private readonly activator: TypeBActivator;

  constructor(private readonly air: Air) {
    this.activator = air.chip.typeBActivator ?? new Iso14443b(air.chip);
  }

  async request(wake: boolean, slots = 1): Promise<(TypeBTarget | 'noise')[]> {
    await this.air.use('B');
    return this.activator.request(wake, slots);
  }

  /** Only a card that has answered a request takes it. */
  async halt(pupi: Buffer): Promise<'confirmed' | 'silence' | 'noise'> {
    await this.air.use('B');
    return this.activator.halt(pupi);
  }

  async wakeAndHalt(pupi: Buffer): Promise<'confirmed' | 'silence' | 'noise'> {
    const [first] = await this.request(true);
    if (!first) return 'silence';
    const result = await this.halt(pupi);
    return first !== 'noise' && first.pupi.equals(pupi) ? 'confirmed' : result;
  }

  /** Leaves the card halted, or fails with CARD_GONE. */
  async requirePresent(pupi: Buffer): Promise<void> {
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      if ((await this.wakeAndHalt(pupi)) === 'confirmed') return;
    }
    throw cardGone(toHex(pupi));
  }

  /** After TRANSMISSION the card is halted, and may be tried again. */
  async activate(
    pupi: Buffer,
    info: ProtocolInfo,
    carrier: Carrier,
    rates?: RateSwitch,
  ): Promise<IsoDepLink> {
    const kbps = info.rates.findLast((rate) => rate <= (rates?.maxKbps ?? 0)) ?? BASE_RATE;
    const settings = {
      frameSizeCode: readerFrameSizeCode(carrier),
      kbps,
      hasIsoDep: info.hasIsoDep,
      timeoutMicros: Math.ceil(waitingMicros(info.waitingCode) + WAITING_MARGIN_MICROS),
    };
    if ((await this.request(true)).length) {
      const isActive = await this.activator.attrib(pupi, settings);
      await rates?.set(kbps);
      if (isActive) return IsoDepLink.start(carrier, info);
      // If only the answer was lost, the card is active, and at the new rate.
      await deselect(carrier);
    }
    await this.requirePresent(pupi);
    throw new NfcError(
      'TRANSMISSION',
      `Card ${toHex(pupi)} cannot be selected. Hold it closer, away from metal.`,
      status('iso14443b', 'protocol'),
    );
  }
}
