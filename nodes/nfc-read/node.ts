import type { NodeAPI } from '@node-red/registry';
import { readAnyBlocks } from '../../lib/cards/blocks';
import { bytesToPayload } from '../../lib/formats/payload';
import { registerCardNode } from '../shared/runtime/card-node';
import { felicaPlaceOf } from '../shared/runtime/felica-place';
import { settings as table } from './settings';

export default function register(RED: NodeAPI): void {
  registerCardNode(RED, 'nfc-read', table, ({ settings, keys }) => {
    const { block, count, format } = settings;
    return async (session) => {
      const bank = session.technology === 'M' ? settings.bank : undefined;
      const options = { block, count, keys, bank, ...felicaPlaceOf(session, settings) };
      return { payload: bytesToPayload(await readAnyBlocks(session, options), format) };
    };
  });
}
