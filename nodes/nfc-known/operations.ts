import { invalidInput, messageOf } from '../../lib/errors';
import { isObject } from '../../lib/formats/loose-values';
import { parseChanges, type TagChanges } from '../../lib/tags/tag';
import type { Verdict } from '../../lib/tags/tag-list';
import { isEmpty } from '../shared/runtime/sources';
import { claimedId, identify, namesCard } from './identify';
import type { KnownRequest } from './request';
import { resetIfWanted } from './secure';

/** A card that is on the list and only switched off, or past its end, is not "the next card". */
const NEW_CARD_REASONS: readonly (string | undefined)[] = ['unknown', 'not-secure'];

export function changesOf({ settings }: KnownRequest): TagChanges {
  const { tagName, tagData, until, tagState } = settings;
  return parseChanges({
    name: tagName,
    data: tagData === '' ? undefined : tagData,
    until: until === 'never' ? null : isEmpty(until) ? undefined : until,
    enabled: tagState === 'keep' ? undefined : tagState === 'on',
  });
}

/** Undefined if no card is wanted here, or if this one cannot be it. */
async function enrolIfInvited(request: KnownRequest): Promise<Verdict | undefined> {
  const { known, msg, visit } = request;
  const accept = known.nextCard.offerAt(isObject(msg.card) ? msg.card.reader : undefined);
  if (!accept) return undefined;
  const card = await identify(request, 'enrol');
  if (card.refusal) {
    known.list.note(card, card.refusal, visit);
    return { reason: card.refusal };
  }
  if (!NEW_CARD_REASONS.includes(known.list.judge(card, visit).reason)) return undefined;
  const verdict = await accept((changes) => known.list.enrol(card, changes, visit));
  return verdict && { tag: verdict.tag, reason: verdict.reason ?? 'enrolled' };
}

export async function check(request: KnownRequest): Promise<Verdict> {
  const { known, msg, settings, visit } = request;
  const { list } = known;
  const isResting = msg.alreadyThere === true;
  if (isResting && !settings.follow) return { reason: 'resting' };
  if (list.damage) return list.check(claimedId(request), visit);
  const card = await identify(request, 'check');
  const mayBeNew =
    known.nextCard.waiting &&
    !isResting &&
    (card.refusal ?? NEW_CARD_REASONS.includes(list.judge(card, visit).reason));
  const enrolment = mayBeNew ? await enrolIfInvited(request) : undefined;
  if (enrolment) return enrolment;
  if (!card.refusal) return list.check(card, visit);
  list.note(card, card.refusal, visit);
  return { reason: card.refusal };
}

export async function enrol(request: KnownRequest): Promise<Verdict> {
  const { known, msg, visit } = request;
  const changes = changesOf(request);
  if (msg.alreadyThere === true) return { reason: 'resting' };
  try {
    claimedId(request);
  } catch (error) {
    throw invalidInput(
      `${messageOf(error)} To wait for a card instead, tick "Enrol the next card".`,
    );
  }
  known.list.assertSound();
  const card = await identify(request, 'enrol');
  if (!card.refusal) return known.list.enrol(card, changes, visit);
  known.list.note(card, card.refusal, visit);
  return { reason: card.refusal };
}

export async function revoke(request: KnownRequest): Promise<Verdict> {
  const { known, msg, settings, visit } = request;
  if (msg.alreadyThere === true) return { reason: 'resting' };
  const { tagName } = settings;
  if (tagName !== undefined && !namesCard(request)) {
    return known.list.revoke((tags) => tags.all().filter(({ name }) => name === tagName), visit);
  }
  const card = await identify(request, 'revoke');
  const verdict = card.refusal
    ? { reason: card.refusal }
    : await known.list.revoke((tags) => tags.matching(card), visit);
  return resetIfWanted(request, verdict);
}
