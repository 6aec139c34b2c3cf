import { hasCode, invalidInput, NfcError } from '../../errors';
import type { KeyStore } from '../../keys/key-store';
import { ApduJob } from '../apdu-job';
import { wrongCardType } from '../identity';
import type { CardSession } from '../session';
import { CARD_LEVEL } from './application-id';
import type { Scheme } from './authenticate';
import { Desfire } from './desfire';
import { logIn } from './login';
import { Proof } from './proof';
import { type Candidate, FACTORY_KEYS, requireKeysIn, suiting } from './stored-keys';

export interface Access {
  readonly application: number;
  readonly keyNumber?: number;
  readonly keys?: KeyStore;
  /** One name in `keys`. Without it, each is tried. */
  readonly key?: string;
  readonly scheme?: Scheme;
  /** The card that nfc-auth has accepted for this message. No other will do. */
  readonly provenUid?: Buffer;
}

type Work<T> = (card: Desfire) => Promise<T>;

/** Enough for the largest card's memory on the slowest bus. */
const LIMIT_MS = 30_000;

/** The store's keys, if there is a store. */
export function ownKeysOf({ keys, key, scheme }: Access): Candidate[] | undefined {
  if (keys) return suiting(scheme, requireKeysIn(keys, key));
  if (key !== undefined) throw invalidInput('A key is named, but no key store is chosen.');
  return undefined;
}

/** Ends the login and any transaction, so that whatever talks to the card next inherits neither. */
export async function leaveApplication(card: Desfire): Promise<void> {
  await card.select(CARD_LEVEL).catch((error: unknown) => {
    if (!(error instanceof NfcError)) throw error;
  });
}

/** Work in one application. It trusts nothing that an earlier job left on the card. */
export class DesfireJob {
  private readonly apdus: ApduJob;
  private readonly candidates: readonly Candidate[];
  private readonly scheme?: Scheme;
  private readonly proof?: Proof;
  /** Undefined as long as the work may do without a login. */
  private keyNumber?: number;

  constructor(
    readonly session: CardSession,
    readonly access: Access,
  ) {
    if (!session.hasIsoDep) throw wrongCardType(session, 'a MIFARE DESFire');
    const own = ownKeysOf(access);
    const { desfire: keyring } = session.keyring;
    const left = own ? undefined : keyring.of(access.application);
    const inherited = (left ? [left] : keyring.all).map(({ key }) => key);
    this.scheme = access.scheme ?? left?.scheme;
    this.candidates = own ?? suiting(this.scheme, inherited.length ? inherited : FACTORY_KEYS);
    this.keyNumber = access.keyNumber ?? (own ? 0 : left?.keyNumber);
    const provenUid = access.provenUid ?? left?.provenUid;
    this.proof = provenUid && new Proof(provenUid, keyring);
    this.proof?.requireOneOf(this.keyNumber === undefined ? [] : this.candidates);
    this.apdus = new ApduJob(session, LIMIT_MS);
  }

  /** For work that changes nothing, which noise may therefore make run again. */
  read<T>(work: Work<T>): Promise<T> {
    return this.withLoginIfNeeded(() =>
      this.apdus.retrying(async (transceive) =>
        this.finish(await this.enter(new Desfire(transceive)), work),
      ),
    );
  }

  /** The same for what a flow acts on, which after nfc-auth must be the accepted card's own word. */
  readContent<T>(work: Work<T>): Promise<T> {
    return this.read((card) => {
      this.proof?.requireProtection(card);
      return work(card);
    });
  }

  /** Only the selection and the login are repeated after noise. */
  change<T>(work: Work<T>): Promise<T> {
    return this.withLoginIfNeeded(async () => {
      const card = await this.apdus.retrying((transceive) => this.enter(new Desfire(transceive)));
      return this.finish(card, work);
    });
  }

  private async enter(card: Desfire): Promise<Desfire> {
    await card.select(this.access.application);
    if (this.keyNumber === undefined) return card;
    const key = await logIn(card, this.keyNumber, this.candidates, this.scheme);
    await this.proof?.check(card, key);
    return card;
  }

  private finish<T>(card: Desfire, work: Work<T>): Promise<T> {
    return work(card).finally(() => leaveApplication(card));
  }

  /** Work that was denied has changed nothing, so it may be tried again as key 0. */
  private async withLoginIfNeeded<T>(attempt: () => Promise<T>): Promise<T> {
    try {
      return await attempt();
    } catch (denial) {
      if (this.keyNumber !== undefined || !hasCode(denial, 'ACCESS_DENIED')) throw denial;
      this.keyNumber = 0;
      return attempt().catch((error: unknown) => {
        throw hasCode(error, 'AUTH_FAILED') ? denial : error;
      });
    }
  }
}
