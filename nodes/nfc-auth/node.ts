import type { Node, NodeAPI, NodeMessage, NodeStatus } from '@node-red/registry';
import { parseApplicationId } from '../../lib/cards/desfire/application-id';
import { planDoor } from '../../lib/cards/desfire/door';
import { checkMemoryCard, secretKeysIn } from '../../lib/cards/door-check';
import { aesSecretsOf } from '../../lib/cards/plus/keys';
import { proveGenuine } from '../../lib/cards/plus/level1';
import type { CardSession } from '../../lib/cards/session';
import { hasCode, invalidInput } from '../../lib/errors';
import { toHex } from '../../lib/formats/hex';
import { isObject } from '../../lib/formats/loose-values';
import { isPublicKey } from '../../lib/keys/public-keys';
import type { Card } from '../../lib/reader/card';
import { unlessAuto } from '../nfc-desfire/settings';
import { type ReaderRequest, registerReaderNode } from '../shared/runtime/reader-node';
import { runOnCard } from '../shared/runtime/run-on-card';
import { okStatus } from '../shared/runtime/status';
import { settings as table } from './settings';

type Request = ReaderRequest<typeof table>;

/** What `msg.card` gains, so that the nodes that follow hold to the accepted card. */
interface Proof {
  readonly provenUid?: string;
  readonly acceptedTap?: number;
}

interface Acceptance extends Proof {
  /** Why it proves less than it seems to. */
  readonly doubt?: 'publicKey' | 'unprovenUid';
}

type Check = (session: CardSession, card: Card) => Promise<Acceptance>;

function planMemoryCard({ settings, keys }: Request): Check {
  const { block, key, keyType, allowPublicKeys } = settings;
  if (keyType === 'plus-level-1') {
    const secrets = aesSecretsOf({ keys, key });
    if (!secrets.length) throw invalidInput('No AES key (32 hex digits) is chosen for the Plus.');
    return async (session, { tap }) => {
      const { bytes } = await proveGenuine(session, secrets);
      return isPublicKey(bytes) ? { doubt: 'publicKey' } : { acceptedTap: tap };
    };
  }
  return async (session, { tap }) => {
    const choice = { keys, key, keyType, block, allowPublicKeys };
    const { isPublic } = await checkMemoryCard(session, choice);
    return isPublic ? { doubt: 'publicKey' } : { acceptedTap: tap };
  };
}

function planDesfire({ settings, keys }: Request): Check {
  const { keyNumber, key, readUid } = settings;
  const application = parseApplicationId(settings.application);
  if (keyNumber === undefined) {
    throw invalidInput(
      'The setting "keyNumber" is missing. Set it in the node, or send msg.keyNumber.',
    );
  }
  const scheme = unlessAuto(settings.scheme);
  const door = planDoor({ application, keyNumber, keys, key, scheme, readUid });
  return async (session, { randomUid }) => {
    const { key: taken, provenUid } = await door(session, { isRandom: randomUid === true });
    const doubt = isPublicKey(taken.bytes) ? 'publicKey' : provenUid ? undefined : 'unprovenUid';
    return { doubt, provenUid: provenUid && toHex(provenUid) };
  };
}

function planCheck(request: Request): Check {
  const { application, keyNumber, readUid, allowPublicKeys, key } = request.settings;
  const keys = allowPublicKeys ? request.keys : secretKeysIn({ keys: request.keys, key });
  // The settings decide and never the card, or a clone could choose the weaker check.
  const isForDesfire = application !== undefined || keyNumber !== undefined || readUid;
  return (isForDesfire ? planDesfire : planMemoryCard)({ ...request, keys });
}

function unlessRefused(error: unknown): undefined {
  if (!hasCode(error, 'AUTH_FAILED')) throw error;
  return undefined;
}

function markCard(msg: NodeMessage, { provenUid, acceptedTap }: Proof): void {
  if (!isObject(msg.card)) return;
  const card = Object.entries({ ...msg.card, provenUid, acceptedTap });
  msg.card = Object.fromEntries(card.filter(([, value]) => value !== undefined));
}

export default function register(RED: NodeAPI): void {
  const warned = new WeakSet<Node>();
  const yellow = (word: string): NodeStatus => ({
    fill: 'yellow',
    shape: 'dot',
    text: RED._(`status.${word}`),
  });

  registerReaderNode(RED, 'nfc-auth', table, async (request) => {
    const { node, saved, msg, settings } = request;
    const check = planCheck(request);
    markCard(msg, {}); // This check stands on its own, whatever an earlier one found.
    const result = await runOnCard(request, (session, card) =>
      check(session, card).catch(unlessRefused),
    );
    const { doubt, ...proof } = result ?? {};
    markCard(msg, proof);
    if (!result) return { output: 1, status: yellow('refused') };
    if (settings.readUid) msg.payload = result.provenUid;
    if (!doubt) return { status: okStatus(RED._('status.accepted')) };
    // A saved flow that lacks the tick accepts public keys too, but nobody has asked for that.
    const isWanted = doubt === 'publicKey' && saved.allowPublicKeys !== undefined;
    if (!warned.has(node) && !isWanted) node.warn(RED._(`warning.${doubt}`));
    warned.add(node);
    return { status: yellow(doubt) };
  });
}
