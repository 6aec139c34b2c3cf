import type { Identity } from '../../../cards/identity';
import { PATIENCE, Prober } from '../../../cards/type2/prober';
import { identityOfVersion, recognise } from '../../../cards/type2/recognise';
import type { TypeATarget } from '../../../chips/chip';
import { hasCode } from '../../../errors';
import { cardTypeOfSak } from '../../../formats/card-types';
import type { IsoDepChannel } from '../../../protocols/iso-dep/channel';
import type { TypeALink } from '../../../protocols/type-a-link';
import { Ultralight } from '../../../protocols/ultralight';
import { typeByVersion } from './identify-by-version';

const SAK_ISO_DEP = 0x20;

/**
 * Finds the type of the selected card in few frames, and may leave it deselected. For a card that
 * goes away meanwhile, it gives what is known by then.
 */
export async function identify(
  link: TypeALink,
  isoDep: IsoDepChannel,
  target: TypeATarget,
): Promise<Identity> {
  const { uid, sak } = target;
  const type = cardTypeOfSak(sak);
  let best: Identity = sak & SAK_ISO_DEP ? { type, hasIsoDep: true } : { type };
  try {
    if (type === 'iso14443-4') best = { ...best, type: await typeByVersion(link, isoDep, target) };
    if (type === 'type2') {
      best = identityOfVersion();
      const prober = new Prober(new Ultralight(link, uid), PATIENCE.quick);
      for await (const better of recognise(prober, uid)) best = better;
    }
  } catch (error) {
    if (!hasCode(error, 'CARD_GONE', 'TRANSMISSION')) throw error;
  }
  return best;
}
