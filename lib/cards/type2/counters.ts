import { hasCode, invalidInput, NfcError } from '../../errors';
import { parseInteger } from '../../formats/numbers';
import { wrongCardType } from '../identity';
import type { CardSession } from '../session';
import { settle } from '../settle';
import { mapTag } from './map';
import type { TagKeyChoice } from './tag-keys';
import { Type2Tag } from './type2-tag';

const INTACT = 0xbd;
export const MAX_COUNT = 0xffffff;
/** The only counter of an NTAG. It counts the taps in which the tag was read. */
const TAP_COUNTER = 2;

export interface CounterChoice extends TagKeyChoice {
  readonly counter: number;
}

const isEv1 = ({ type }: CardSession): boolean => type.startsWith('ultralight-ev1');

async function openEv1(card: CardSession, choice: CounterChoice): Promise<Type2Tag> {
  const session = await mapTag(card);
  if (!isEv1(session)) throw wrongCardType(session, 'an Ultralight EV1');
  parseInteger(choice.counter, 'The counter', 0, 2);
  return Type2Tag.open(session, choice);
}

function countOn(tag: Type2Tag, counter: number): Promise<number> {
  return tag.run(`read counter ${counter}`, (link) => link.counter(counter));
}

export async function readCounter(card: CardSession, choice: CounterChoice): Promise<number> {
  const session = await mapTag(card);
  if (isEv1(session)) return countOn(await openEv1(session, choice), choice.counter);
  const configPage = session.product.configPage;
  if (configPage === undefined || !['ntag213', 'ntag215', 'ntag216'].includes(session.type)) {
    throw wrongCardType(session, 'an Ultralight EV1 or an NTAG213, 215 or 216');
  }
  if (choice.counter !== TAP_COUNTER) throw invalidInput('An NTAG has only counter 2.');
  return countOn(Type2Tag.open(session, choice), TAP_COUNTER).catch((error: unknown) => {
    if (!hasCode(error, 'ACCESS_DENIED')) throw error;
    throw new NfcError(
      'ACCESS_DENIED',
      `The tag's counter is switched off, or needs the password. Bit 0x10 in the first byte of page ${configPage + 1} switches it on.`,
      error.cause,
    );
  });
}

/** Sent once: a read-back settles a lost answer. Gives the new count. */
export async function incrementCounter(
  session: CardSession,
  options: CounterChoice & { readonly amount: number },
): Promise<number> {
  const { counter } = options;
  const amount = parseInteger(options.amount, 'The amount', 0, MAX_COUNT);
  const tag = await openEv1(session, options);
  const before = await countOn(tag, counter);
  if (before + amount > MAX_COUNT) {
    throw new NfcError(
      'VALUE_LIMIT',
      `Counter ${counter} is at ${before} and ends at ${MAX_COUNT}, so ${amount} cannot be added.`,
    );
  }
  const sent = await tag.run(`increment counter ${counter}`, (link) =>
    link.incrementCounter(counter, amount),
  );
  const reason = await settle(sent, `the increment of counter ${counter}`, async () => {
    const now = await countOn(tag, counter);
    if (now === before + amount) return 'applied';
    return now === before ? 'not-applied' : 'unclear';
  });
  if (reason) throw reason;
  return before + amount;
}

/** Whether the tag lost power during the counter's last increment. */
export async function isCounterTorn(session: CardSession, choice: CounterChoice): Promise<boolean> {
  const tag = await openEv1(session, choice);
  const flag = await tag.run('give its tearing flag', (link) => link.tearingFlag(choice.counter));
  return flag !== INTACT;
}
