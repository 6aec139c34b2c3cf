import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Node, NodeAPI, NodeMessage } from '@node-red/registry';
import { invalidInput } from '../../../lib/errors';
import { isObject } from '../../../lib/formats/loose-values';
import { parseUid } from '../../../lib/formats/uid';
import type { KeyStore } from '../../../lib/keys/key-store';
import { onlyTypes } from '../../../lib/reader/card';
import { type JobTarget, type Reader, waitsForAnyCard } from '../../../lib/reader/reader';
import { holds, type SettingTable } from '../setting-types';
import { cardReader, keys as keysSetting, type OnePerTap } from '../settings';
import { findKeys, followReaders, useReader } from './config-nodes';
import { createFlowNode, handleInput, type Outcome, type SavedNode } from './flow-node';
import type { Ticket } from './inbox';
import { type MessageSettings, readMessage } from './read-message';
import { readSettings } from './read-settings';
import { okStatus } from './status';
import { asksForReset, holdsOnlyReset, WaitingRoom } from './waiting-room';

export interface ReaderRequest<Table> extends MessageSettings<Table> {
  readonly node: Node;
  readonly saved: SavedNode;
  readonly msg: NodeMessage;
  readonly closed: AbortSignal;
  readonly reader: Reader;
  /** From `msg.card`. */
  readonly uid?: string;
  readonly keys?: KeyStore;
  /**
   * Pass it to `reader.run` or `runLongJob`. It carries the card, the wait, `msg.reset`, one message a
   * tap, the waiting status, and what a deploy logs.
   */
  readonly target: JobTarget & { readonly isTyped?: boolean };
}

export interface NodeOptions {
  readonly credentials: Record<string, { type: 'password' }>;
}

const REFERENCES = { reader: cardReader, keys: keysSetting };

/** Taking whichever card is there in place of a faulty `msg.card` could write to the wrong one. */
export function requireCard(card: unknown): Record<string, unknown> {
  if (isObject(card) && typeof card.uid === 'string') return card;
  throw invalidInput('msg.card has no uid. Pass it on as nfc-detect sent it, or delete it.');
}

function cardOf({ card }: NodeMessage): { uid?: string; reader?: unknown; isTyped?: boolean } {
  if (card === undefined || card === null) return {};
  const { uid, reader, typed } = requireCard(card);
  return typed ? { uid: String(uid), reader, isTyped: true } : { uid: parseUid(uid), reader };
}

/** The settings that a table may have for messages that wait: see `wait` in ../settings.ts. */
function waitingOf(
  table: SettingTable,
  settings: Readonly<Record<string, unknown>>,
): { wait: number; onePerTap: boolean; newestWins: boolean; operation: string } {
  const rule = table.onePerTap as OnePerTap | undefined;
  const operation = 'operation' in table ? String(settings.operation) : 'the job';
  const onePerTap = settings.onePerTap === true && holds(table, rule?.when ?? {}, () => operation);
  const newestWins = onePerTap && rule?.newestWins?.includes(operation) === true;
  return { wait: Number(settings.wait ?? 0), onePerTap, newestWins, operation };
}

/** Registers a node that works on its own reader, or else on that of `msg.card`. */
export function registerReaderNode<Table extends SettingTable>(
  RED: NodeAPI,
  type: string,
  table: Table,
  work: (request: ReaderRequest<Table>) => Promise<Outcome>,
  options?: NodeOptions,
): void {
  const needsCard = 'wait' in table;

  function create(this: Node, saved: SavedNode): void {
    const closed = createFlowNode(RED, this, saved);
    const room = new WaitingRoom(RED, this);
    if (saved.reader) useReader(RED, this, saved.reader, (status) => room.showReader(status));
    else this.status({});
    const follow = followReaders(RED, this);

    const isReset = (msg: NodeMessage): boolean => {
      if (!needsCard || !asksForReset(msg)) return false;
      if (readSettings<SettingTable>(table, saved).obeyReset !== false) return true;
      // Without the tick, a stray msg.reset on a message that asks for work is no order.
      const mayWait = room.waitingCount > 0 || (Number(saved.wait) > 0 && room.size > 0);
      return mayWait && holdsOnlyReset(msg);
    };

    const serve = async (msg: NodeMessage, ticket: Ticket): Promise<Outcome> => {
      const given = await readMessage(RED, this, table, saved, msg);
      const { signal } = ticket;
      signal.throwIfAborted();
      const references = readSettings(REFERENCES, saved);
      const { uid, reader: cardsReader, isTyped } = cardOf(msg);
      const { wait, onePerTap, newestWins, operation } = waitingOf(table, given.settings);
      // Before the checks: a sale that is mistyped still shows that the one before it is off.
      if (newestWins) room.replaceWith(ticket, waitsForAnyCard({ uid, wait }));
      if (needsCard && isTyped) throw onlyTypes();
      const readerId = references.reader ?? cardsReader;
      if (readerId === undefined) {
        throw invalidInput('No reader is chosen. Choose one, or pass on msg.card from nfc-detect.');
      }
      const keys = references.keys === undefined ? undefined : findKeys(RED, references.keys);
      const { reader } = follow(readerId);
      if (needsCard) reader.requireCardJobs();
      if (uid && !isTyped) given.refuseOwnUid(uid);
      const target: ReaderRequest<Table>['target'] = {
        uid,
        isTyped,
        wait,
        onePerTap,
        signal,
        sender: this.id,
        onWait: (isWaiting) => room.noteWait(ticket, isWaiting),
        onBegin: (card) => (ticket.work = `${operation} on card ${card.uid}`),
      };
      return work({ ...given, node: this, saved, msg, closed, reader, uid, keys, target });
    };

    const handle = async (msg: NodeMessage, ticket: Ticket): Promise<Outcome> => {
      if (isReset(msg)) {
        const messages = room.reset();
        await nextTurn(); // The cancelled messages end first, so that this status stays.
        return { output: 'none', status: okStatus(RED._('status.cancelled', { messages })) };
      }
      room.enter(ticket);
      return serve(msg, ticket).finally(() => room.leave(ticket));
    };
    handleInput(this, closed, handle, (status) => room.showEnding(status));
  }
  RED.nodes.registerType(type, create, options);
}
