import { hasCode } from '../errors';
import type { ApduLink, Transceive } from '../links/apdu';
import { wrongCardType } from './identity';
import type { CardSession } from './session';

const ATTEMPTS = 3;

/** If `giveWay` gives true, others have had the reader, and the card may have been activated anew. */
export type Dialogue = Transceive & { giveWay?(): Promise<boolean> };

export function apduLinkOf(session: CardSession): ApduLink {
  if (!session.hasIsoDep) throw wrongCardType(session, 'a card that speaks ISO 14443-4');
  return session.link('apdu');
}

/** A job of many APDUs. They and all retries share one limit, so no card can hold the reader. */
export class ApduJob {
  private readonly deadline: number;

  constructor(
    private readonly session: CardSession,
    limitMs: number,
  ) {
    this.deadline = session.clock.now() + limitMs;
  }

  /** Repeats a step that noise has spoilt, which must be safe to do twice. */
  async retrying<T>(step: (transceive: Dialogue) => Promise<T>): Promise<T> {
    let doubt: unknown;
    for (let attempt = 1; ; attempt++) {
      try {
        return await step(await this.open());
      } catch (error) {
        if (hasCode(error, 'OUTCOME_UNKNOWN')) doubt = error;
        const isNoise = hasCode(error, 'TRANSMISSION', 'OUTCOME_UNKNOWN');
        if (isNoise && attempt < ATTEMPTS && this.timeLeft > 0) continue;
        // That the card has gone does not settle what an earlier attempt did.
        throw isNoise || hasCode(error, 'CARD_GONE') ? (doubt ?? error) : error;
      }
    }
  }

  private async open(): Promise<Dialogue> {
    const { turn } = this.session;
    const open = (): Promise<Transceive> => apduLinkOf(this.session).open(this.timeLeft);
    let transceive = await open();
    const giveWay = async (): Promise<boolean> => {
      const hasPaused = await turn.giveWay();
      if (hasPaused) transceive = await open();
      return hasPaused;
    };
    return Object.assign((apdu: Buffer) => transceive(apdu), { giveWay });
  }

  private get timeLeft(): number {
    return this.deadline - this.session.clock.now();
  }
}
