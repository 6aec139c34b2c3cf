import type { TypeATarget } from '../chips/chip';
import { hasCode } from '../errors';
import { cardTypeOfSak } from '../formats/card-types';
import type { BlockChannel } from '../protocols/iso14443-4/channel';
import type { TypeALink } from '../protocols/type-a-link';
import { Ultralight } from '../protocols/ultralight';
import { typeByVersion } from './identify-by-version';
import type { Identity } from './identity';
import { PATIENCE, Prober } from './type2/prober';
import { identityOfVersion, recognise } from './type2/recognise';

const SAK_BLOCKS = 0x20;

/**
 * Finds the type of the selected card in few frames, and may leave it deselected. For a card that
 * goes away meanwhile, it gives what is known by then.
 */
export async function identify(
  link: TypeALink,
  blocks: BlockChannel,
  target: TypeATarget,
): Promise<Identity> {
  const { uid, sak } = target;
  const type = cardTypeOfSak(sak);
  let best: Identity = sak & SAK_BLOCKS ? { type, hasIsoDep: true } : { type };
  try {
    if (type === 'iso14443-4') best = { ...best, type: await typeByVersion(link, blocks, target) };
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
