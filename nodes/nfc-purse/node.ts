import type { NodeAPI, NodeStatus } from '@node-red/registry';
import { placeOf } from '../../lib/cards/classic/value-pair';
import type { Note } from '../../lib/purse/note';
import { registerReaderNode } from '../shared/runtime/reader-node';
import { runOnCard } from '../shared/runtime/run-on-card';
import { errorStatus, okStatus } from '../shared/runtime/status';
import { settings as table } from './settings';
import { Shop } from './shop';

const STATES = { owed: 'owed', begun: 'unknown', booked: 'booked', unclear: 'unknown' } as const;

function entryOf({ id, operation, amount, time, stage }: Note): object {
  return { id, operation, amount, time, state: stage === 'untidy' ? undefined : STATES[stage] };
}

export default function register(RED: NodeAPI): void {
  const shop = new Shop(RED);

  registerReaderNode(RED, 'nfc-purse', table, async (request) => {
    const { node, msg, settings, keys, reader, target, closed } = request;
    const { operation } = settings;
    const { alreadyThere } = msg;
    const change =
      operation === 'balance'
        ? undefined
        : {
            operation,
            amount: settings.amount,
            isByTap: target.uid !== undefined && typeof alreadyThere === 'boolean',
            wasAlreadyThere: target.uid !== undefined && alreadyThere === true,
          };
    const job = {
      change,
      keys,
      place: placeOf(settings.block, settings.backup),
      holdOff: change ? settings.holdOff : 0,
      recent: shop.recentAt(reader.configuration.id),
    };
    const till = shop.tillFor(node);

    const delivery = { isSent: false };
    const receipt = await runOnCard(request, async (session) => {
      const served = await till.serve(session, job);
      // Node-RED delivers in its next turn. A receipt that a deploy may lose waits for the next tap.
      setImmediate(() => void till.conclude(served, delivery.isSent && !closed.aborted));
      return served;
    });
    const { balance, declined, booked, isRepeat, earlier, open } = receipt;
    const amount = change?.amount;
    const text =
      declined?.message ??
      RED._(`${isRepeat ? 'repeat' : 'done'}.${operation}`, {
        amount: String(amount),
        balance: String(balance),
      });
    const status: NodeStatus = declined ? { ...errorStatus(text), fill: 'yellow' } : okStatus(text);

    if (closed.aborted) return { output: 'none', status };

    delivery.isSent = true;
    msg.payload = balance;
    msg.purse = {
      id: booked?.id,
      operation,
      amount,
      text,
      repeated: isRepeat,
      earlier: earlier.map(entryOf),
      open: open.map(entryOf),
    };
    if (declined) msg.reason = declined.reason;
    else delete msg.reason;
    return { output: declined ? 1 : 0, status };
  });
}
