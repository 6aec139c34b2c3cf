import { invalidInput } from '../../../lib/errors';
import { isObject } from '../../../lib/formats/loose-values';
import { parseChoice } from '../../../lib/formats/numbers';
import { UID_FORMATS, type UidFormat } from '../../../lib/formats/uid';
import { looksRandom, parseIdText } from '../../../lib/tags/card-id';
import { parseChanges, type TagChanges } from '../../../lib/tags/tag';
import type { Verdict } from '../../../lib/tags/tag-list';
import { type AdminRequest, textIn } from '../../shared/runtime/admin-route';
import type { KnownCards } from '../known-cards';

type Body = AdminRequest['body'];

const NEXT_CARD_MS = 30_000;
const IN_SIDEBAR = { where: 'sidebar' };

export const uidFormatIn = (body: Body): UidFormat =>
  parseChoice(body.uidFormat ?? 'hex', 'The notation', UID_FORMATS);

function changesIn({ changes = {} }: Body): TagChanges {
  if (isObject(changes)) return parseChanges(changes);
  throw invalidInput('"changes" must be an object.');
}

function idIn(body: Body): string {
  const id = textIn(body, 'id');
  if (id === undefined) throw invalidInput('The id is missing.');
  return id;
}

const ORDERS = {
  /** It never changes a card that is on the list, whose entry the form has not shown. */
  add({ list }, body) {
    const card = parseIdText(idIn(body), uidFormatIn(body));
    const [listed] = list.assertSound().matching(card);
    if (listed)
      throw invalidInput(`This card is on the list already, as ${listed.name || listed.id}.`);
    // A reader that saw the card knows better than its id whether that is random.
    const isRandom = body.isFixed !== true && looksRandom(card);
    return list.enrol({ ...card, isRandom }, changesIn(body), IN_SIDEBAR);
  },
  update: ({ list }, body) => list.update(idIn(body), changesIn(body), IN_SIDEBAR),
  revoke({ list }, body) {
    const id = idIn(body);
    return list.revoke((tags) => [tags.get(id)].filter((tag) => tag !== undefined), IN_SIDEBAR);
  },
  next({ list, nextCard }, body) {
    list.assertSound();
    return nextCard.invite({ changes: changesIn(body), ms: NEXT_CARD_MS });
  },
  cancel({ nextCard }) {
    nextCard.cancel();
    return Promise.resolve({});
  },
  'trust-clock': ({ list }) => list.trustClock().then(() => ({})),
} satisfies Record<string, (known: KnownCards, body: Body) => Promise<Verdict>>;

export type Order = keyof typeof ORDERS;

export function carryOut(known: KnownCards, body: Body): Promise<Verdict> {
  const order = parseChoice(body.operation, 'The operation', Object.keys(ORDERS) as Order[]);
  return ORDERS[order](known, body);
}
