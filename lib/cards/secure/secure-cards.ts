import { hasCode, invalidInput } from '../../errors';
import { toHex } from '../../formats/hex';
import { countUse } from '../../keys/key-entry';
import type { KeyStore, Secret } from '../../keys/key-store';
import { isPublicKey } from '../../keys/public-keys';
import { ApduJob } from '../apdu-job';
import { Refusal, STATUS } from '../desfire/status';
import type { CardSession } from '../session';
import { Declined } from './declined';
import { MasterKey } from './layout';
import { planPreparation, planReset } from './prepare';
import { prove } from './prove';
import { SecureCard } from './secure-card';
import { survey } from './survey';

/** A card that stalls must not keep the next person waiting. */
const [PROOF_LIMIT_MS, CHANGE_LIMIT_MS] = [3000, 10_000];

export interface ChangeOptions {
  readonly allowDangerous?: boolean;
  /** Gets the card's UID after every check and before the first write, which it stops by throwing. */
  beforeWriting?(uid: string): void | Promise<void>;
}

function declinedFor(error: unknown): unknown {
  if (hasCode(error, 'WRONG_CARD_TYPE')) return new Declined('wrong-card');
  if (error instanceof Declined) return error;
  if (error instanceof Refusal && error.code !== 'TRANSMISSION') {
    return new Declined(error.cardStatus === STATUS.outOfMemory ? 'card-full' : 'foreign-card');
  }
  return hasCode(error, 'AUTH_FAILED') ? new Declined('not-genuine') : error;
}

/**
 * The jobs of a secure list. Each gives the card's real UID in hex, and throws `Declined` for a
 * card that it will not take. Each can be cut at any frame and run again.
 */
export class SecureCards {
  /** Newest first: a blank card gets that one, and the others' cards keep working. */
  readonly #masters: readonly MasterKey[];
  readonly #newest: Secret;

  constructor(keys: KeyStore, name: string) {
    const entries = keys.select(name).toSorted((one, other) => other.version - one.version);
    this.#masters = entries.map(({ secret, type = 'aes' }) => {
      if (type !== 'aes' || !('bytes' in secret)) {
        throw invalidInput('The key of a secure list must be an AES key of 16 bytes.');
      }
      if (!isPublicKey(secret.bytes)) return new MasterKey(secret.bytes);
      throw invalidInput(
        'The key of this secure list is publicly known, so anyone could make its cards. Generate a key in the key store.',
      );
    });
    const [newest] = entries;
    if (!newest) throw invalidInput('A secure list needs the name of its key.');
    this.#newest = newest.secret;
  }

  /** The card must prove itself anew each time. */
  prove(session: CardSession): Promise<string> {
    return this.run(session, PROOF_LIMIT_MS, (card) => prove(card, this.#masters));
  }

  /** Gives a card its own keys, unless it has them, and makes it prove them. */
  prepare(session: CardSession, options: ChangeOptions): Promise<string> {
    return this.run(session, CHANGE_LIMIT_MS, async (card) => {
      await this.change(card, planPreparation, options);
      return prove(card, this.#masters);
    });
  }

  /** Gives a prepared or half-made card the factory's keys again. */
  reset(session: CardSession, options: ChangeOptions): Promise<string> {
    return this.run(session, CHANGE_LIMIT_MS, (card) => this.change(card, planReset, options));
  }

  private async change(
    card: SecureCard,
    plan: typeof planPreparation,
    options: ChangeOptions,
  ): Promise<Buffer> {
    const found = await survey(card, this.#masters);
    const write = await plan(card, found);
    if (!write) return found.uid;
    if (options.allowDangerous !== true) throw new Declined('not-allowed');
    await options.beforeWriting?.(toHex(found.uid));
    await write();
    return found.uid;
  }

  private async run(
    session: CardSession,
    limitMs: number,
    work: (card: SecureCard) => Promise<Buffer>,
  ): Promise<string> {
    if (!session.hasIsoDep) throw new Declined('wrong-card');
    countUse(this.#newest);
    try {
      return await new ApduJob(session, limitMs).retrying(async (transceive) => {
        const card = await SecureCard.open(session, transceive);
        return toHex(await work(card).finally(() => card.leave()));
      });
    } catch (error) {
      throw declinedFor(error);
    }
  }
}
