import type { NodeAPI } from '@node-red/registry';
import { exchangeApdu, exchangeRaw, exchangeWithPeer } from '../../lib/cards/exchange/exchange';
import { invalidInput } from '../../lib/errors';
import { toHex } from '../../lib/formats/hex';
import { payloadToBytes } from '../../lib/formats/payload';
import { registerCardNode } from '../shared/runtime/card-node';
import { okStatus } from '../shared/runtime/status';
import { settings as table } from './settings';

export default function register(RED: NodeAPI): void {
  registerCardNode(RED, 'nfc-exchange', table, ({ settings }) => {
    const request = {
      data: payloadToBytes(settings.content, 'hex'),
      allowDangerous: settings.allowDangerous,
    };
    if (!request.data.length) throw invalidInput('The payload is empty. Give the bytes to send.');
    if (settings.mode === 'peer') {
      return async (session) => ({
        payload: await exchangeWithPeer(session, request),
        properties: { statusWord: undefined },
      });
    }
    if (settings.mode === 'raw') {
      const { timeout } = settings;
      return async (session) => ({
        payload: await exchangeRaw(session, { ...request, timeout }),
        properties: { statusWord: undefined },
      });
    }
    return async (session) => {
      const answer = await exchangeApdu(session, request);
      const statusWord = answer.length < 2 ? undefined : toHex(answer.subarray(-2));
      const status = statusWord === undefined ? undefined : okStatus(statusWord);
      return { payload: answer, properties: { statusWord }, status };
    };
  });
}
