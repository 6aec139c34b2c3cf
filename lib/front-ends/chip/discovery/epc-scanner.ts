import { status } from '../../../errors';
import { isUnheard, noAnswer, untilAnswered } from '../../../links/repeat';
import type { LinkMakers } from '../../../reader/front-end';
import type { Visit } from '../../../reader/presence';
import type { Scanner, ScannerParts, Sighting } from './scanner';

/** A probe takes 5 ms or more, so the usual number would hold the reader up when a box is lifted. */
const CROWD = { tags: 5, lastProbes: 8 };

/** What the scanners for ISO 18000-3 mode 3 and for ICODE EPC/UID share. */
export abstract class EpcScanner implements Scanner {
  constructor(protected readonly parts: ScannerParts) {}

  get lastProbes(): number | undefined {
    return this.parts.visits().length >= CROWD.tags ? CROWD.lastProbes : undefined;
  }

  abstract sweep(): Promise<Iterable<Visit>>;
  abstract probe(visit: Visit): Promise<Sighting>;
  abstract linksTo(visit: Visit): LinkMakers;

  /** These tags have no session to end. */
  async halt(visit: Visit): Promise<void> {
    const heard = await untilAnswered(() => this.probe(visit));
    if (isUnheard(heard)) throw noAnswer(visit.uid, heard, status('chip', 'integrity'));
  }

  protected visitOf(uid: Buffer): Visit | undefined {
    return this.parts.visits().find((visit) => visit.uid.equals(uid));
  }
}
