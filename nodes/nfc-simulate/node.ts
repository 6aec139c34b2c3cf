import type { Node, NodeAPI } from '@node-red/registry';
import { readDump } from '../../lib/formats/dumps/read-dump';
import { uidMismatchIn } from '../../lib/formats/dumps/stated-uid';
import { parseUid } from '../../lib/formats/uid';
import { findReader, useReader } from '../shared/runtime/config-nodes';
import { createFlowNode, handleInput, type SavedNode } from '../shared/runtime/flow-node';
import { readMessage } from '../shared/runtime/read-message';
import { okStatus } from '../shared/runtime/status';
import { cardOfDump } from './from-dump';
import { fieldOf, Hand } from './hand';
import { settings as table } from './settings';
import { walletOf } from './stored-wallet';
import { addTrayRoutes } from './tray';

const TYPE = 'nfc-simulate';

export default function register(RED: NodeAPI): void {
  const openWallet = walletOf(RED);
  addTrayRoutes(RED, openWallet);

  RED.nodes.registerType(TYPE, function (this: Node, saved: SavedNode) {
    const closed = createFlowNode(RED, this, saved);
    useReader(RED, this, saved.reader);
    let hand: Hand | undefined;

    handleInput(this, closed, async (msg) => {
      closed.throwIfAborted();
      const shared = findReader(RED, saved.reader);
      const field = fieldOf(shared);
      const { settings } = await readMessage(RED, this, table, saved, msg);
      const wallet = await openWallet(shared);
      hand ??= new Hand(wallet, field, shared.reader, closed);
      const { operation, cardType, uid } = settings;
      const chosenUid = uid && parseUid(uid);
      const dump = cardType === 'dump' ? readDump(msg.payload).dump : undefined;
      const options = dump ? cardOfDump(dump, chosenUid) : { type: cardType, uid: chosenUid };
      const card = dump && operation !== 'remove' ? wallet.load(options) : wallet.take(options);
      if (operation === 'tap') await hand.tap(card, settings.duration);
      else await hand[operation](card);
      const uidMismatch = dump && chosenUid === undefined && uidMismatchIn(dump);
      if (!uidMismatch) return { status: okStatus(RED._(`status.${operation}`)) };
      Object.assign(msg, { report: { uidMismatch } });
      return { status: { fill: 'yellow', shape: 'dot', text: RED._('status.uidMismatch') } };
    });
  });

  RED.httpAdmin.post(
    '/nfc/simulate/:id',
    RED.auth.needsPermission(`${TYPE}.write`),
    (request, response) => {
      const node = RED.nodes.getNode(String(request.params.id)) as Node | null;
      if (node?.type === TYPE) node.receive({});
      response.sendStatus(node?.type === TYPE ? 202 : 404);
    },
  );
}
