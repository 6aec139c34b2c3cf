import { readAnyBlocks } from '../cards/blocks';
import { wrongCardType } from '../cards/identity';
import type { CardSession } from '../cards/session';
import { readVersion } from '../cards/type2/details';
import { mapUnlessVersioned } from '../cards/type2/map';
import { readPages } from '../cards/type2/pages';
import { type Clock, sleep } from '../clock';
import { hasCode } from '../errors';
import type { Card } from '../reader/card';
import type { Reader } from '../reader/reader';
import type { Report } from './report';

const READS = 50;
const REST_MS = 2000;

export interface CardChecks {
  readonly reader: Reader;
  readonly report: Report;
  readonly clock: Clock;
  readonly waitMs: number;
  /** Asks the user to do something. */
  ask(action: 'place' | 'remove'): void;
}

function describe({ type, uid, atqa, sak, randomUid, typed }: Card): string {
  if (typed)
    return `typed ${uid.length} characters, ${/^\d+$/.test(uid) ? 'all' : 'not all'} digits`;
  const parts = [
    type,
    `${randomUid ? 'random ' : ''}UID of ${uid.length / 2} bytes starting ${uid.slice(0, 2)}`,
  ];
  return [...parts, atqa && `ATQA ${atqa}`, sak && `SAK ${sak}`].filter(Boolean).join(', ');
}

/** Tries no password, and on an NTAG reads no page: either can count up inside the tag. */
async function harmlessRead(session: CardSession): Promise<Buffer> {
  // Which services a FeliCa has is up to its issuer.
  if (session.technology === 'F')
    throw wrongCardType(session, 'a card whose memory has a known layout');
  if (!session.product) return readAnyBlocks(session, { block: 0, bank: 'epc' });
  const tag = await mapUnlessVersioned(session);
  return tag.product?.versions.length ? readVersion(tag) : readPages(tag, { page: 0, count: 1 });
}

async function readRepeatedly({ reader, clock }: CardChecks, { uid }: Card): Promise<string> {
  const startedAt = clock.now();
  const answers = new Set<string>();
  try {
    for (let n = 0; n < READS; n++)
      answers.add((await reader.run({ uid }, harmlessRead)).result.toString('hex'));
  } catch (error) {
    if (answers.size || !hasCode(error, 'AUTH_FAILED', 'ACCESS_DENIED')) throw error;
    return 'the card refused, as it should if it has keys of its own; a blank card tests more';
  }
  if (answers.size > 1) throw new Error(`${READS} reads gave ${answers.size} different answers.`);
  return `${READS} alike, ${((clock.now() - startedAt) / READS).toFixed(1)} ms each`;
}

export async function checkCard(checks: CardChecks): Promise<void> {
  const { reader, report, clock, waitMs } = checks;
  const becomes = async (isTrue: () => boolean): Promise<boolean> => {
    for (const end = clock.now() + waitMs; !isTrue() && clock.now() < end;) await sleep(clock, 20);
    return isTrue();
  };

  let cards: Card[] = [];
  checks.ask('place');
  await report.check('Card', async () => {
    if (await becomes(() => (cards = reader.cards).length > 0))
      return cards.map(describe).join('; ');
    throw new Error(
      reader.configuration.bus === 'keyboard'
        ? 'Nothing was typed. Try another card, or another device: some readers show as two.'
        : 'None came. Try another card (125 kHz fobs do not work), and keep metal away from the antenna.',
    );
  });
  const [card] = cards;
  if (!card || card.typed) return;
  const isThere = (): boolean => reader.cards.some(({ tap }) => tap === card.tap);

  await report.check('Reading', () => readRepeatedly(checks, card));
  const hasRested = await report.check('Resting', async () => {
    await sleep(clock, REST_MS);
    if (isThere()) return `still there after ${REST_MS / 1000} s`;
    throw new Error('The card was lost. If it lay still, try a small distance from the antenna.');
  });
  if (!hasRested) return;
  checks.ask('remove');
  await report.check('Removal', async () => {
    if (await becomes(() => !isThere())) return 'noticed';
    throw new Error('The card is still reported. Was it taken away?');
  });
}
