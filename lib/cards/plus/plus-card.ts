import { invalidInput, NfcError } from '../../errors';
import { CLASSIC_BLOCK_COUNTS, sectorOf } from '../../formats/classic-layout';
import type { ClassicKey } from '../../links/classic';
import { ClassicCard } from '../classic/classic-card';
import type { CardSession } from '../session';
import { SECTOR_COUNTS } from './commands';
import { PlusLink } from './plus-link';

/** A MIFARE Plus in level 3. It does not tell its size, so it counts as a 4K until a sector lacks. */
export class PlusCard extends ClassicCard {
  declare readonly link: PlusLink;

  constructor(session: CardSession, keys: readonly ClassicKey[], link = new PlusLink(session)) {
    if (!session.hasIsoDep) {
      throw new NfcError(
        'WRONG_CARD_TYPE',
        'This MIFARE Plus is in security level 2, which is not supported.',
      );
    }
    super(session, keys, link);
  }

  /** The same card and dialogue, for a step that only these keys may do. */
  under(keys: readonly ClassicKey[]): PlusCard {
    return new PlusCard(this.session, keys, this.link);
  }

  override requireBlock(block: number): void {
    const count = CLASSIC_BLOCK_COUNTS[this.type];
    if (Number.isInteger(block) && block >= 0 && block < count) return;
    throw invalidInput(`There is no block ${block}: a MIFARE Plus has ${count} blocks at most.`);
  }

  /** Throws unless the card is large enough to have this block. */
  async requireReach(block: number): Promise<void> {
    if (sectorOf(block) >= SECTOR_COUNTS[0])
      await this.inSector(block, 'open', () => Promise.resolve());
  }
}
