import { encodeAccessBits } from '../../formats/access-bits';
import { TRAILER_FIELDS, trailerOf } from '../../formats/classic-layout';
import { ClassicCard } from '../classic/classic-card';
import { writeTrailer } from '../classic/trailer';
import { retrying } from '../retry';
import { writeVerified } from '../write-run';
import { type PlannedWrite, refusal } from './job';
import type { ExpectedKeys, Sector } from './sector';

const KEY_B_CHANGES_ALL = 0b011;

const keyIn = (trailer: Buffer, name: 'keyA' | 'keyB'): Buffer =>
  trailer.subarray(...TRAILER_FIELDS[name]);
const rulesIn = (trailer: Buffer): Buffer =>
  trailer.subarray(TRAILER_FIELDS.accessBits[0], TRAILER_FIELDS.gpb[1]);

/** A sector that an earlier run has finished opens with these. */
export function keysIn(trailer: Buffer): Required<ExpectedKeys> {
  return { A: { bytes: keyIn(trailer, 'keyA') }, B: { bytes: keyIn(trailer, 'keyB') } };
}

/** Checks that the sector can be given this trailer. Undefined if it has it already. */
export async function planTrailer(sector: Sector, data: Buffer): Promise<PlannedWrite | undefined> {
  const { number, rights } = sector;
  const address = trailerOf(number);
  const hasKeys = async (): Promise<boolean> =>
    (await sector.keyBytes('A'))?.equals(keyIn(data, 'keyA')) === true &&
    (await sector.keyBytes('B'))?.equals(keyIn(data, 'keyB')) === true;
  const hasRules = rulesIn(sector.trailer).equals(rulesIn(data));
  if (hasRules && (await hasKeys())) return undefined;

  const { changeKeys, changeRules } = rights.trailer;
  const who = rights.frozen ? changeKeys : changeRules;
  if (who === 'never' || (rights.frozen && !hasRules)) {
    const what = who === 'never' ? 'keys and access rules' : 'access rules';
    throw refusal('ACCESS_DENIED', `Sector ${number} is frozen: its ${what} can never be changed.`);
  }
  const card = await sector.cardFor(who);
  if (!card) {
    throw refusal(
      'AUTH_FAILED',
      `Sector ${number} needs its key ${who} for a change of keys or rules. Add it to the list.`,
    );
  }
  return {
    address,
    data,
    async write() {
      const writer = changeKeys === 'never' ? await allowKeyChange(card, sector, data) : card;
      // TRANSMISSION means that the old trailer is still there, so another attempt does no harm.
      await retrying(() => writeTrailer(writer, { address, data }));
    },
  };
}

/** Where key B may change only the rules, it first gives itself the right to change the keys. */
async function allowKeyChange(
  old: ClassicCard,
  sector: Sector,
  data: Buffer,
): Promise<ClassicCard> {
  const address = trailerOf(sector.number);
  const [first, second, third] = sector.conditions;
  const interim = Buffer.from(data);
  interim.set(
    encodeAccessBits([first, second, third, KEY_B_CHANGES_ALL]),
    TRAILER_FIELDS.accessBits[0],
  );
  // A compatible chip may store the new keys at once.
  const card = new ClassicCard(old.session, [
    ...old.keys,
    { keyType: 'B', secret: keysIn(data).B },
  ]);
  await writeVerified(
    `the write to trailer ${address}`,
    () => card.write(address, interim),
    async () => {
      await card.link.deselect();
      return rulesIn(await card.read(address)).equals(rulesIn(interim));
    },
  );
  return card;
}
