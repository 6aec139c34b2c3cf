import type { Node, NodeAPI, NodeMessage, NodeStatus } from '@node-red/registry';
import { isObject } from '../../lib/formats/loose-values';
import type { Verdict } from '../../lib/tags/tag-list';
import { secureCardsOf } from '../nfc-tags/secure-list';
import type { TypedIds } from '../nfc-tags/typed-ids';
import { findTags, followReaders } from '../shared/runtime/config-nodes';
import {
  createFlowNode,
  handleInput,
  type Outcome,
  type SavedNode,
} from '../shared/runtime/flow-node';
import type { Ticket } from '../shared/runtime/inbox';
import { readMessage } from '../shared/runtime/read-message';
import { readSettings } from '../shared/runtime/read-settings';
import { errorStatus, okStatus } from '../shared/runtime/status';
import { asksForReset, WaitingRoom } from '../shared/runtime/waiting-room';
import { Follower } from './follower';
import { changesOf, check, enrol, revoke } from './operations';
import type { KnownRequest } from './request';
import { settings as table } from './settings';

const FAULTS = ['damaged', 'clock'];

function statusOf(RED: NodeAPI, { tag, reason }: Verdict, done = 'check'): NodeStatus {
  const who = tag && (tag.name || tag.id);
  const words = reason ? RED._(`reason.${reason}`, { defaultValue: reason }) : RED._(`did.${done}`);
  const text = who ? `${who}: ${words}` : words;
  if (!reason || reason === 'enrolled') return okStatus(text);
  return { fill: FAULTS.includes(reason) ? 'red' : 'yellow', shape: 'dot', text };
}

/** What an earlier node left in `msg.tag` must not pass for this one's answer. */
function answer(msg: NodeMessage, verdict: Verdict): NodeMessage {
  for (const name of ['tag', 'reason'] as const) {
    if (verdict[name] === undefined) Reflect.deleteProperty(msg, name);
    else msg[name] = verdict[name];
  }
  return msg;
}

/** nfc-detect sends the id of a reader that has no name, which tells nobody anything. */
function placeOf({ topic, card }: NodeMessage): string | undefined {
  const isId = isObject(card) && card.reader === topic;
  return typeof topic === 'string' && topic !== '' && !isId ? topic : undefined;
}

function followerOf(RED: NodeAPI, node: Node): Follower {
  const follower = new Follower({
    resume: (msg) => node.receive({ ...RED.util.cloneMessage(msg), alreadyThere: true }),
    stop(msg = {}) {
      const verdict = { tag: msg.tag as Verdict['tag'], reason: 'left' };
      node.status(statusOf(RED, verdict));
      node.send([null, answer(msg, verdict)]);
    },
  });
  node.on('close', () => follower.close());
  return follower;
}

/** Tells the list how this node reads a keyboard reader, for as long as the node lives. */
function notationsOf(node: Node): (request: KnownRequest) => void {
  let told: TypedIds | undefined;
  node.on('close', () => told?.forget(node.id));
  return ({ RED, msg: { card }, known, settings }) => {
    if (!isObject(card) || !card.typed || typeof card.reader !== 'string') return;
    // The sidebar shows no reader of another machine, and those could be many.
    if (!(RED.nodes.getNode(card.reader) as Node | null)) return;
    (told = known.typedIds).note(node.id, card.reader, settings.uidFormat);
  };
}

function showList(RED: NodeAPI, node: Node, id: unknown): void {
  try {
    const known = findTags(RED, id);
    if (known.isSecure) secureCardsOf(RED, known); // A key that is missing or unfit shows at once.
    const { damage } = known.list;
    node.status(damage ? errorStatus(damage) : {});
  } catch (error) {
    node.status(errorStatus(error));
  }
}

export default function register(RED: NodeAPI): void {
  RED.nodes.registerType('nfc-known', function (this: Node, saved: SavedNode) {
    const closed = createFlowNode(RED, this, saved);
    const { tags, follow, next } = readSettings(table, saved);
    const room = new WaitingRoom(RED, this);
    const readerOf = followReaders(RED, this);
    // A tick that the form hides for the chosen operation is still saved.
    const follower =
      follow && (saved.operation ?? 'check') === 'check' ? followerOf(RED, this) : undefined;
    const noteNotation = notationsOf(this);
    showList(RED, this, tags);

    const enrolNext = async (request: KnownRequest): Promise<Verdict> => {
      const { known, settings, ticket } = request;
      known.list.assertSound();
      const { reader, within } = settings;
      const invitation = { changes: changesOf(request), reader, ms: within * 1000 };
      room.enter(ticket);
      room.noteWait(ticket, true);
      return known.nextCard.invite(invitation, ticket.signal).finally(() => room.leave(ticket));
    };

    const checkAndFollow = async (request: KnownRequest): Promise<Verdict> => {
      const verdict = await check(request);
      const { card } = request.msg;
      if (!follower || closed.aborted || !isObject(card) || card.typed) return verdict;
      if (verdict.reason) {
        follower.remove(card);
        return verdict;
      }
      const kept = RED.util.cloneMessage(answer(request.msg, verdict));
      const isThere = follower.add(readerOf(card.reader), card, kept);
      return isThere ? verdict : { ...verdict, reason: 'missed' };
    };

    const operations = { check: checkAndFollow, enrol: next ? enrolNext : enrol, revoke };

    const serve = async (msg: NodeMessage, ticket: Ticket): Promise<Outcome> => {
      const { settings } = await readMessage(RED, this, table, saved, msg);
      ticket.signal.throwIfAborted();
      const { operation } = settings;
      if (operation === 'enrol' && next && asksForReset(msg)) {
        const messages = room.reset();
        return { output: 'none', status: okStatus(RED._('status.cancelled', { messages })) };
      }
      const known = findTags(RED, tags);
      if (operation === 'list') {
        const cards = known.list.tags().map((tag) => known.list.describe(tag));
        msg.payload = cards;
        return { status: okStatus(RED._('did.list', { cards: cards.length })) };
      }
      const visit = { where: placeOf(msg), needsProof: known.isSecure };
      const request = { RED, node: this, msg, ticket, settings, known, visit, readerOf };
      noteNotation(request);
      const verdict = await operations[operation](request);
      answer(msg, verdict);
      return { output: verdict.reason ? 1 : 0, status: statusOf(RED, verdict, operation) };
    };
    handleInput(this, closed, serve, (status) => room.showEnding(status));
  });
}
