import type { Node, NodeAPI, NodeMessage } from '@node-red/registry';
import { formatUid } from '../../lib/formats/uid';
import type { Card } from '../../lib/reader/card';
import { parseCardFilter } from '../../lib/reader/card-filter';
import { findReader, useReader } from '../shared/runtime/config-nodes';
import type { SavedNode } from '../shared/runtime/flow-node';
import { readSettings } from '../shared/runtime/read-settings';
import { errorStatus, readerStatus } from '../shared/runtime/status';
import { Lookout, type Seen } from './lookout';
import { settings } from './settings';

function announceCards(RED: NodeAPI, node: Node, saved: SavedNode, seen: Seen): void {
  const { reader: readerId, uidFormat, cardTypes, reportResting } = readSettings(settings, saved);
  const isWanted = parseCardFilter(cardTypes);
  const { reader } = findReader(RED, readerId);

  const idOf = ({ uid, typed }: Card): string => (typed ? uid : formatUid(uid, uidFormat));
  const showCards = (): void => {
    const cards = reader.sightings.map(({ card }) => card).filter(isWanted);
    const text = cards.map(idOf).join(', ');
    const hasCards = text !== '' && reader.state.status === 'online';
    node.status(hasCards ? { fill: 'blue', shape: 'dot', text } : readerStatus(reader.state));
  };
  const messageFor = (card: Card): NodeMessage => ({
    payload: idOf(card),
    topic: reader.configuration.name,
    card: { ...card },
  });
  const lookout = new Lookout(reader, seen, {
    reportsResting: reportResting,
    isWanted,
    arrived: (card, alreadyThere) => node.send([{ ...messageFor(card), alreadyThere }, null]),
    left: (card) => node.send([null, messageFor(card)]),
  });
  const catchUp = (): void => {
    showCards();
    lookout.catchUp();
  };
  const stayed = (card: Card): void => {
    showCards();
    lookout.stayed(card);
  };

  // The nodes that it is wired to may not exist before Node-RED's next turn.
  const beginning = setImmediate(() => {
    catchUp();
    reader.on('arrived', catchUp).on('left', catchUp).on('stayed', stayed);
  });
  node.on('close', () => {
    clearImmediate(beginning);
    reader.off('arrived', catchUp).off('left', catchUp).off('stayed', stayed);
  });
  useReader(RED, node, readerId, showCards);
}

export default function register(RED: NodeAPI): void {
  const seenByNode = new Map<string, Seen>();

  RED.nodes.registerType('nfc-detect', function (this: Node, saved: SavedNode) {
    RED.nodes.createNode(this, saved);
    const seen = seenByNode.get(this.id) ?? { visits: new Map() };
    seenByNode.set(this.id, seen);
    this.on('close', (isRemoved: boolean, done: () => void) => {
      if (isRemoved) seenByNode.delete(this.id);
      done();
    });
    try {
      announceCards(RED, this, saved, seen);
    } catch (error) {
      this.status(errorStatus(error));
      this.error(error);
    }
  });
}
