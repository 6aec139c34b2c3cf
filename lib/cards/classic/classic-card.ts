import { type ErrorCause, hasCode, invalidInput, NfcError, status } from '../../errors';
import { decodeAccessBits } from '../../formats/access-bits';
import { type DataRights, rightsOf } from '../../formats/access-rights';
import {
  accessGroupOf,
  CLASSIC_BLOCK_COUNTS,
  type ClassicType,
  isClassicType,
  isTrailer,
  sectorOf,
  TRAILER_FIELDS,
  trailerOf,
} from '../../formats/classic-layout';
import type { KeyStore } from '../../keys/key-store';
import { isMeantFor } from '../../keys/sector-option';
import type { ClassicKey, ClassicLink, ValueCommand } from '../../links/classic';
import type { Commit } from '../../links/commit';
import { wrongCardType } from '../identity';
import { retrying } from '../retry';
import { type CardSession, LONG_LIST } from '../session';
import { isSameKey, keysOf } from './keys';

/**
 * Noise can look like a wrong key or a refused command, so a verdict takes several passes over the
 * keys. A long list needs fewer, as its many frames show whether the air is clean.
 */
const PASSES = { longList: 2, shortList: 5, slowCard: 8, refusedCommand: 5 };
const LOGINS_WITH_PROVEN_KEY = 3;

function misunderstanding(cause: ErrorCause = status('mifare', 'integrity')): NfcError {
  const text = 'The card and the reader did not understand each other. Hold it still and closer.';
  return new NfcError('TRANSMISSION', text, cause);
}

/** The commands of a MIFARE Classic, each of which selects and authenticates as needed. No guards. */
export class ClassicCard {
  readonly type: ClassicType;
  readonly link: ClassicLink;
  private lastGoodKey?: ClassicKey;
  private mayReadAhead = true;

  constructor(
    readonly session: CardSession,
    readonly keys: readonly ClassicKey[],
    /** For another card with the layout of a Classic 4K, or a part of it. */
    link?: ClassicLink,
  ) {
    const type = link ? 'classic-4k' : session.type;
    if (!isClassicType(type)) throw wrongCardType(session, 'a MIFARE Classic card');
    this.type = type;
    this.link = link ?? session.link('classic');
  }

  /** With the job's own keys, else those left by an authentication, else the factory key. */
  static open(session: CardSession, keys?: KeyStore): ClassicCard {
    const { left } = session.keyring;
    return new ClassicCard(session, keys || !left.length ? keysOf({ keys }) : left);
  }

  requireBlock(block: number): void {
    const count = CLASSIC_BLOCK_COUNTS[this.type];
    if (Number.isInteger(block) && block >= 0 && block < count) return;
    throw invalidInput(
      `There is no block ${block} on this card: a ${this.type} has blocks 0 to ${count - 1}.`,
    );
  }

  /** As the card gives it, so a trailer may show key B. */
  read(block: number): Promise<Buffer> {
    return this.inSector(block, 'read', () => this.link.read(block));
  }

  /** The first of these blocks, and as many of the next in its sector as the link reads at one go. */
  readSome(first: number, next: readonly number[]): Promise<Buffer[]> {
    const { link } = this;
    const run = [first, ...next.filter((block) => sectorOf(block) === sectorOf(first))];
    return this.inSector(first, 'read', async (key) => {
      if (this.mayReadAhead && run.length > 1) {
        const blocks = (await link.readAhead?.(run)) ?? [];
        // Whatever has ended the login, such as noise or a forbidden block, could do so each time.
        this.mayReadAhead = link.login !== undefined;
        if (blocks.length) return blocks;
        if (!(await this.logIn(first, key))) throw misunderstanding();
      }
      return [await link.read(first)];
    });
  }

  write(block: number, data: Buffer): Promise<Commit> {
    return this.change(block, 'write', { right: 'write', target: block }, () =>
      this.link.write(block, data),
    );
  }

  calculateAndTransfer(
    command: ValueCommand,
    block: number,
    amount: number,
    target: number,
  ): Promise<Commit> {
    return this.change(block, command, { right: 'decrement', target }, () =>
      this.link.calculate(command, block, amount, target),
    );
  }

  /** Runs a step that is safe to repeat under each key in turn, until the card allows it. */
  async inSector<T>(
    block: number,
    verb: string,
    step: (key: ClassicKey) => Promise<T>,
  ): Promise<T> {
    const { turn } = this.session;
    const sector = sectorOf(block);
    const keys = this.likeliestFirst(sector);
    let refusal: NfcError | undefined;
    const refused = new Set<ClassicKey>();
    for (let pass = 0; ; pass++) {
      const due = keys.filter((key) => pass < this.passesFor(refused.has(key)));
      if (!due.length) break;
      for (const key of due) {
        // Only after a key has failed, which has ended the card's dialogue anyway.
        if (keys.length > LONG_LIST && key !== keys[0]) await turn.giveWay();
        try {
          const done = await retrying(async () => {
            if (!(await this.logIn(block, key))) return undefined;
            turn.reach('reading');
            return { result: await step(key) };
          });
          if (!done) continue;
          this.lastGoodKey = key;
          this.session.keyring.prove(sector, key);
          return done.result;
        } catch (error) {
          if (!hasCode(error, 'ACCESS_DENIED')) throw error;
          refusal = error;
          refused.add(key);
        }
      }
    }
    await this.link.requirePresent(); // A card that has gone is silent too.
    if (refusal) {
      const text = `The access bits of sector ${sector} do not let this key ${verb} block ${block}. Use the sector's other key.`;
      throw new NfcError('ACCESS_DENIED', text, refusal.cause);
    }
    const text = `The card accepted no key for sector ${sector}. Check the key, and whether it is key A or B.`;
    throw new NfcError('AUTH_FAILED', text, status('mifare', 'authentication'));
  }

  private passesFor(wasRefusedCommand: boolean): number {
    if (this.link.isSureToRefuse) return 1;
    if (wasRefusedCommand) return PASSES.refusedCommand;
    if (this.keys.length > LONG_LIST) return PASSES.longList;
    return this.link.isSlowToRefuse ? PASSES.slowCard : PASSES.shortList;
  }

  /**
   * The frame that changes memory is sent once, and its NAK may come of noise, as after a lost
   * operand. So the access bits decide whether it was a refusal.
   */
  private async change(
    block: number,
    verb: string,
    { right, target }: { right: keyof DataRights; target: number },
    send: () => Promise<Commit>,
  ): Promise<Commit> {
    const [sent, key] = await this.inSector(block, verb, async (key) => {
      this.session.turn.reach('writing');
      return [await send(), key] as const;
    });
    if (sent.failure?.code !== 'ACCESS_DENIED' || !target || isTrailer(target)) return sent;
    if (this.link.isSureToRefuse || (await this.forbids(key, right, target))) return sent;
    return { failure: misunderstanding(sent.failure.cause) };
  }

  private async forbids(key: ClassicKey, right: keyof DataRights, block: number): Promise<boolean> {
    try {
      const trailer = await new ClassicCard(this.session, [key]).read(trailerOf(sectorOf(block)));
      const conditions = decodeAccessBits(trailer.subarray(...TRAILER_FIELDS.accessBits));
      const who = conditions && rightsOf(conditions).data[accessGroupOf(block)]?.[right];
      return !who?.includes(key.keyType);
    } catch (error) {
      // What became of the change is for its read-back to say, which meets the same fault.
      if (error instanceof NfcError) return error.code === 'ACCESS_DENIED';
      throw error;
    }
  }

  private likeliestFirst(sector: number): ClassicKey[] {
    const proven = this.session.keyring.provenFor(sector);
    const rank = (key: ClassicKey): number =>
      isSameKey(key, proven) ? 0 : isMeantFor(key, sector) ? 1 : key === this.lastGoodKey ? 2 : 3;
    return this.keys.toSorted((one, other) => rank(one) - rank(other));
  }

  private async logIn(block: number, key: ClassicKey): Promise<boolean> {
    const { login } = this.link;
    if (login && sectorOf(login.block) === sectorOf(block) && isSameKey(key, login)) return true;
    const attempts = isSameKey(key, this.session.keyring.provenFor(sectorOf(block)))
      ? LOGINS_WITH_PROVEN_KEY
      : 1;
    for (let attempt = 0; attempt < attempts; attempt++) {
      if (await this.link.logIn(block, key)) return true;
    }
    return false;
  }
}
