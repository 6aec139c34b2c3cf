import { trailerOf } from '../../formats/classic-layout';
import { toHex } from '../../formats/hex';
import type { Secret } from '../../keys/key-store';
import { isMeantFor } from '../../keys/sector-option';
import type { ClassicKey } from '../../links/classic';
import { ClassicCard } from '../classic/classic-card';
import { keysOf } from '../classic/keys';
import { retrying } from '../retry';
import type { CardSession } from '../session';
import type { Progress, WholeCardJob } from './job';

/** A lost answer looks like a wrong key. Only this many are tried twice, or long lists take double. */
const LIKELY_KEYS = 8;

/** The keys that the list gives for the sector, those that fitted last, and all of them. */
export const SCOPES = ['meant', 'likely', 'others'] as const;
export type Scope = (typeof SCOPES)[number];

const idOf = (secret: Secret): string =>
  'slot' in secret ? `${secret.slot}` : toHex(secret.bytes);

const distinct = (secrets: readonly Secret[]): Secret[] => [
  ...new Map(secrets.map((secret) => [idOf(secret), secret])).values(),
];

/** Finds which of the job's keys open a sector. Cards reuse keys, so those that fitted come first. */
export class KeySearch {
  readonly card: ClassicCard;
  private secrets: Secret[];
  private progress: Progress = { phase: 'checking', done: 0, total: 1 };

  constructor(
    readonly session: CardSession,
    private readonly job: WholeCardJob,
  ) {
    this.card = ClassicCard.open(session, job.keys);
    const keys = [...(job.tryFactoryKey ? keysOf({}) : []), ...this.card.keys];
    this.secrets = distinct(keys.map(({ secret }) => secret));
  }

  /** Lets the reader do something else. */
  async checkpoint(progress = this.progress): Promise<void> {
    this.progress = progress;
    await this.job.checkpoint?.(progress);
  }

  /** `expected` is a key from outside the store that the sector may have. */
  async find(
    sector: number,
    keyType: ClassicKey['keyType'],
    among: Scope,
    expected?: Secret,
  ): Promise<ClassicKey | undefined> {
    const meant = this.card.keys
      .map(({ secret }) => secret)
      .filter((secret) => isMeantFor({ secret, keyType }, sector));
    const likely = distinct([
      ...(expected ? [expected] : []),
      ...meant,
      ...this.secrets.slice(0, LIKELY_KEYS),
    ]);
    const others = [...likely, ...this.secrets.slice(LIKELY_KEYS)];
    for (const secret of { meant: distinct(meant), likely, others }[among]) {
      const key = { keyType, secret };
      if (await this.opens(sector, key)) {
        this.secrets = distinct([secret, ...this.secrets]);
        this.session.keyring.prove(sector, key);
        return key;
      }
      await this.checkpoint();
    }
    return undefined;
  }

  private opens(sector: number, key: ClassicKey): Promise<boolean> {
    return retrying(() => this.card.link.logIn(trailerOf(sector), key));
  }
}
