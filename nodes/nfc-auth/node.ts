import type { Node, NodeAPI, NodeStatus } from '@node-red/registry';
import { parseApplicationId } from '../../lib/cards/desfire/application-id';
import { planDoor } from '../../lib/cards/desfire/door';
import { checkMemoryCard, secretKeysIn } from '../../lib/cards/door-check';
import type { CardSession } from '../../lib/cards/session';
import { hasCode, invalidInput } from '../../lib/errors';
import { toHex } from '../../lib/formats/hex';
import { isPublicKey } from '../../lib/keys/public-keys';
import { unlessAuto } from '../nfc-desfire/settings';
import { type ReaderRequest, registerReaderNode } from '../shared/runtime/reader-node';
import { runOnCard } from '../shared/runtime/run-on-card';
import { okStatus } from '../shared/runtime/status';
import { settings as table } from './settings';

type Request = ReaderRequest<typeof table>;

interface Acceptance {
  /** Why it proves less than it seems to. */
  readonly doubt?: 'publicKey' | 'unprovenUid';
  readonly provenUid?: string;
}

type Check = (session: CardSession) => Promise<Acceptance>;

function planMemoryCard({ settings, keys }: Request): Check {
  const { block, key, keyType, allowPublicKeys } = settings;
  return async (session) => {
    const choice = { keys, key, keyType, block, allowPublicKeys };
    return (await checkMemoryCard(session, choice)).isPublic ? { doubt: 'publicKey' } : {};
  };
}

function planDesfire({ settings, keys, reader }: Request): Check {
  const { keyNumber, key, readUid } = settings;
  const application = parseApplicationId(settings.application);
  if (keyNumber === undefined) {
    throw invalidInput(
      'The setting "keyNumber" is missing. Set it in the node, or send msg.keyNumber.',
    );
  }
  const scheme = unlessAuto(settings.scheme);
  const door = planDoor({ application, keyNumber, keys, key, scheme, readUid });
  return async (session) => {
    const isFixed = reader.cards.some((card) => !card.randomUid && card.uid === toHex(session.uid));
    const { key: taken, provenUid } = await door(session, { isRandom: !isFixed });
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

/** A saved flow that lacks the tick accepts public keys too, but nobody has asked for that. */
function isTicked(RED: NodeAPI, node: Node & { _alias?: string }): boolean {
  let isSaved = false;
  RED.nodes.eachNode((saved) => {
    if (saved.id !== (node._alias ?? node.id)) return;
    isSaved = Reflect.get(saved, 'allowPublicKeys') !== undefined;
  });
  return isSaved;
}

export default function register(RED: NodeAPI): void {
  const warned = new WeakSet<Node>();
  const yellow = (word: string): NodeStatus => ({
    fill: 'yellow',
    shape: 'dot',
    text: RED._(`status.${word}`),
  });

  registerReaderNode(RED, 'nfc-auth', table, async (request) => {
    const { node, msg, settings } = request;
    const check = planCheck(request);
    const result = await runOnCard(request, (session) => check(session).catch(unlessRefused));
    const { doubt, provenUid } = result ?? {};
    const shown: Record<string, unknown> = { ...(msg.card as object), provenUid };
    if (!provenUid) delete shown.provenUid;
    msg.card = shown;
    if (!result) return { output: 1, status: yellow('refused') };
    if (settings.readUid) msg.payload = provenUid;
    if (!doubt) return { status: okStatus(RED._('status.accepted')) };
    if (!warned.has(node) && !(doubt === 'publicKey' && isTicked(RED, node))) {
      node.warn(RED._(`warning.${doubt}`));
    }
    warned.add(node);
    return { status: yellow(doubt) };
  });
}
