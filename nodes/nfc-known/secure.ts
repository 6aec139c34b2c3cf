import type { Node } from '@node-red/registry';
import { isObject } from '../../lib/formats/loose-values';
import type { Identity } from '../../lib/tags/enrolment';
import type { Verdict } from '../../lib/tags/tag-list';
import { hasSecureEntry, type Proof, runSecurely, type SecureJob } from '../nfc-tags/secure-list';
import { isEmpty } from '../shared/runtime/sources';
import type { Identified, KnownRequest, Purpose } from './request';

/** Cards with these have our keys, or a part of them, and only lack an entry. */
const RESETTABLE: readonly (string | undefined)[] = [undefined, 'unknown', 'not-prepared'];

function runOnCard(request: KnownRequest, job: SecureJob): Promise<Proof> {
  const { RED, node, msg, ticket, known, readerOf } = request;
  const { uid, reader, typed } = isObject(msg.card) ? msg.card : {};
  // A tap that another machine reports is only a claim, and so is a typed number.
  const source = typeof reader === 'string' ? (RED.nodes.getNode(reader) as Node | null) : null;
  if (typed || source?.type !== 'nfc-reader') return Promise.resolve({ refusal: 'unproven' });
  return runSecurely(RED, known, job, readerOf(reader).reader, {
    uid: String(uid),
    signal: ticket.signal,
    sender: node.id,
    onBegin: (card) => (ticket.work = `${job} on card ${card.uid}`),
  });
}

/** On a secure list, a card is who it proves to be. A plain id can only name an entry to change or remove. */
export async function identifySecurely(
  request: KnownRequest,
  purpose: Purpose,
  claimed: Identity,
): Promise<Identified> {
  const { msg, known } = request;
  if (isEmpty(msg.card)) {
    const namesEntry =
      purpose === 'revoke' || (purpose === 'enrol' && hasSecureEntry(known, claimed.id));
    return namesEntry ? claimed : { ...claimed, refusal: 'unproven' };
  }
  const { id, refusal } = await runOnCard(request, purpose === 'enrol' ? 'prepare' : 'prove');
  return id === undefined ? { ...claimed, refusal } : { id, isProven: true };
}

/** Follows the revocation, so that a card that is pulled away is off the list all the same. */
export async function resetIfWanted(request: KnownRequest, revoked: Verdict): Promise<Verdict> {
  const { msg, known, settings } = request;
  const isWanted = settings.factoryKeys && known.isSecure && !isEmpty(msg.card);
  if (!isWanted || !RESETTABLE.includes(revoked.reason)) return revoked;
  return { tag: revoked.tag, reason: (await runOnCard(request, 'reset')).refusal };
}
