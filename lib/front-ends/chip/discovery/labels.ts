import { wrongCardType } from '../../../cards/identity';
import { fitUid } from '../../../formats/epc-uid';
import { toHex } from '../../../formats/hex';
import { crowdOf, qFor } from '../../../protocols/epc/crowd';
import { LABELS, type LabelType, ping, runRound } from '../../../protocols/epc/labels';
import type { LinkMakers } from '../../../reader/front-end';
import type { Visit } from '../../../reader/presence';
import { EpcScanner } from './epc-scanner';
import type { Sighting } from './scanner';

const TYPES = Object.keys(LABELS) as LabelType[];
const EPC_BYTES = 12;
/** Enough to go from one slot to 64, so that a job finds all of a few labels at its first look. */
const MOST_ROUNDS = 4;

/**
 * ICODE EPC and UID labels all answer every round, each in a slot of its choice. A new label beside
 * resting ones is therefore found by chance, within a few polls.
 */
export class LabelScanner extends EpcScanner {
  private readonly q: Record<LabelType, number> = { 'icode-epc': 0, 'icode-uid': 0 };
  private hash = 0;

  async sweep(): Promise<Set<Visit>> {
    const found = new Set<Visit>();
    for (const type of TYPES) {
      for (let rounds = 0; rounds < MOST_ROUNDS; rounds++) {
        const q = this.q[type];
        this.hash = (this.hash + 1) & 0xff;
        const { heard, collisions } = await runRound(this.parts.air, type, { q, hash: this.hash });
        this.q[type] = qFor(crowdOf(collisions, heard.length));
        for (const data of heard) {
          const visit = await this.visitFor(type, data);
          if (visit) found.add(visit);
        }
        if (heard.length || this.q[type] <= q) break;
      }
    }
    return found;
  }

  probe({ identity }: Visit): Promise<Sighting> {
    const type = TYPES.find((each) => each === identity.type);
    if (!type || !identity.labelData) throw wrongCardType(identity, 'an ICODE EPC or UID label');
    return ping(this.parts.air, type, identity.labelData);
  }

  linksTo(): LinkMakers {
    return {};
  }

  private async visitFor(type: LabelType, data: Buffer): Promise<Visit | undefined> {
    const uid = fitUid(data.subarray(-LABELS[type].checkedBytes));
    const known = this.visitOf(uid);
    if (known) return known.identity.labelData?.equals(data) ? known : undefined;
    // A UID label's CRC leaves most of its data out, so the label has to confirm that.
    if ((await ping(this.parts.air, type, data)) !== 'present') return undefined;
    const facts = { epc: toHex(data.subarray(0, EPC_BYTES)) };
    return this.parts.arrive(uid, { type, labelData: data }, facts);
  }
}
