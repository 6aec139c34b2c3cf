import type { NodeAPI } from '@node-red/registry';
import { writeAnyBlocks } from '../../lib/cards/blocks';
import { payloadToBytes } from '../../lib/formats/payload';
import { registerCardNode } from '../shared/runtime/card-node';
import { felicaPlaceOf } from '../shared/runtime/felica-place';
import { settings as table } from './settings';

export default function register(RED: NodeAPI): void {
  registerCardNode(RED, 'nfc-write', table, ({ settings, keys }) => {
    const { content, block, count, format, allowDangerous } = settings;
    const data = payloadToBytes(content, format);
    const options = { block, count, data, keys, allowDangerous };
    return (session) =>
      writeAnyBlocks(session, { ...options, ...felicaPlaceOf(session, settings) });
  });
}
