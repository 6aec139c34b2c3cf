import type { NodeAPI, NodeMessage } from '@node-red/registry';
import { isObject } from '../../lib/formats/loose-values';
import { parseUid } from '../../lib/formats/uid';
import { registerReaderNode } from '../shared/runtime/reader-node';
import { runOnCard } from '../shared/runtime/run-on-card';
import { okStatus } from '../shared/runtime/status';
import { planOperation } from './operations';
import { settings as table } from './settings';

function provenUidOf({ card }: NodeMessage): Buffer | undefined {
  if (!isObject(card) || card.provenUid === undefined) return undefined;
  return Buffer.from(parseUid(card.provenUid), 'hex');
}

export default function register(RED: NodeAPI): void {
  registerReaderNode(RED, 'nfc-desfire', table, async (request) => {
    const { msg } = request;
    const result = await runOnCard(request, planOperation(request, provenUidOf(msg)));
    if (result !== undefined) msg.payload = result;
    return { status: okStatus(RED._('status.done')) };
  });
}
