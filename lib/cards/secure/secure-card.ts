import { NfcError } from '../../errors';
import type { Transceive } from '../../links/apdu';
import { CARD_LEVEL } from '../desfire/application-id';
import { Desfire } from '../desfire/desfire';
import type { DesfireKey } from '../desfire/keys';
import { Refusal, STATUS } from '../desfire/status';
import type { CardSession } from '../session';
import { Declined } from './declined';
import { APPLICATION, SLOT, UID_BYTES } from './layout';
import { guardLogin } from './login-guard';

const FAMILY = { desfire: 1, ntag4xx: 4 };
/** An NTAG 424 DNA knows its two levels only by their ISO names. */
const TAG_SELECTIONS = {
  [CARD_LEVEL]: Buffer.from('00A4040C07D276000085010000', 'hex'),
  [APPLICATION]: Buffer.from('00A4040C07D276000085010100', 'hex'),
};
const ISO_OK = Buffer.of(0x90, 0x00);

type Level = keyof typeof TAG_SELECTIONS;

const levelOf = (slot: number): Level => (slot === SLOT.card ? CARD_LEVEL : APPLICATION);
const numberOf = (slot: number): number => (slot === SLOT.card ? 0 : slot);

/** A DESFire or an NTAG 424 DNA, seen as a row of key slots. It selects the level of each itself. */
export class SecureCard {
  private level?: Level;

  private constructor(
    private readonly session: CardSession,
    private readonly transceive: Transceive,
    readonly client: Desfire,
    readonly isDesfire: boolean,
  ) {}

  static async open(session: CardSession, transceive: Transceive): Promise<SecureCard> {
    const client = new Desfire(transceive);
    // Noise at the card's arrival can leave its type untold.
    const family =
      session.type === 'desfire' || session.type === 'ntag4xx'
        ? FAMILY[session.type]
        : (await client.version()).hardware.type & 0x0f;
    if (!Object.values(FAMILY).includes(family)) throw new Declined('wrong-card');
    return new SecureCard(session, transceive, client, family === FAMILY.desfire);
  }

  /** Undefined if the card shows a random one. It is only a claim until a key proves it. */
  get shownUid(): Buffer | undefined {
    const { uid } = this.session;
    return uid.length === UID_BYTES ? uid : undefined;
  }

  async goTo(level: Level): Promise<void> {
    if (level === this.level) return;
    this.level = undefined;
    if (this.isDesfire) {
      await this.client.select(level);
    } else {
      const answer = await this.transceive(TAG_SELECTIONS[level]);
      if (!answer.equals(ISO_OK)) throw new Declined('wrong-card');
      this.client.selectedElsewhere(level);
    }
    this.level = level;
  }

  async hasApplication(): Promise<boolean> {
    try {
      await this.goTo(APPLICATION);
      return true;
    } catch (error) {
      if (error instanceof Refusal && error.cardStatus === STATUS.noSuchApplication) return false;
      throw error;
    }
  }

  async versions(slots: readonly number[]): Promise<Map<number, number>> {
    const versions = new Map<number, number>();
    for (const slot of slots) {
      await this.goTo(levelOf(slot));
      versions.set(slot, await this.client.keys.version(numberOf(slot)));
    }
    return versions;
  }

  async logIn(slot: number, key: DesfireKey): Promise<void> {
    await this.goTo(levelOf(slot));
    // Every DESFire from EV1 on takes the default scheme, and an NTAG 424 DNA only that of EV2.
    await guardLogin(this.session, slot, key, () =>
      this.client.authenticate(numberOf(slot), key, this.isDesfire ? undefined : 'ev2'),
    );
  }

  /** Needs a login with the admin key, or for the card's key with that key. */
  change(slot: number, from: DesfireKey, to: DesfireKey): Promise<void> {
    return this.client.keys.change(numberOf(slot), to, from);
  }

  /** Ends the login, so that whatever talks to the card next does not inherit it. */
  async leave(): Promise<void> {
    this.level = undefined;
    await this.goTo(CARD_LEVEL).catch((error: unknown) => {
      if (!(error instanceof NfcError)) throw error;
    });
  }
}
