import { incrementCounter, isCounterTorn, readCounter } from '../../lib/cards/type2/counters';
import { readSignature, readVersion } from '../../lib/cards/type2/details';
import { authenticateTag } from '../../lib/cards/type2/login';
import { fastReadPages, readPages, writePages } from '../../lib/cards/type2/pages';
import { protect, setKey, unprotect } from '../../lib/cards/type2/protection';
import { toHex } from '../../lib/formats/hex';
import { bytesToPayload, payloadToBytes } from '../../lib/formats/payload';
import type { PlanJob } from '../shared/runtime/card-node';
import type { settings as table } from './settings';

export const planOperation: PlanJob<typeof table> = ({ settings, keys }) => {
  const { operation, allowDangerous } = settings;
  // Without a store, msg.key is there for some other node.
  const login = { keys, key: keys && settings.key };
  switch (operation) {
    case 'read':
    case 'fast-read': {
      const { page, count, format } = settings;
      const read = operation === 'read' ? readPages : fastReadPages;
      return async (session) => ({
        payload: bytesToPayload(await read(session, { ...login, page, count }), format),
      });
    }
    case 'write':
    case 'compatibility-write': {
      const job = {
        ...login,
        page: settings.page,
        data: payloadToBytes(settings.content, settings.format),
        compatibility: operation === 'compatibility-write',
        allowDangerous,
      };
      return (session) => writePages(session, job);
    }
    case 'version':
      return async (session) => ({ payload: toHex(await readVersion(session, login)) });
    case 'signature':
      return async (session) => {
        const { signature, valid } = await readSignature(session, login);
        return { payload: { signature: toHex(signature), valid } };
      };
    case 'read-counter':
    case 'check-tearing': {
      const job = { ...login, counter: settings.counter };
      const read = operation === 'read-counter' ? readCounter : isCounterTorn;
      return async (session) => ({ payload: await read(session, job) });
    }
    case 'increment-counter': {
      const job = { ...login, counter: settings.counter, amount: settings.amount };
      return async (session) => ({ payload: await incrementCounter(session, job) });
    }
    case 'authenticate': {
      const job = { keys, key: settings.key };
      return async (session) => {
        await authenticateTag(session, job);
      };
    }
    case 'protect': {
      const { page, protection, attempts, newKey } = settings;
      const reads = protection === 'read-write';
      return (session) =>
        protect(session, { ...login, newKey, page, reads, attempts, allowDangerous });
    }
    case 'set-key': {
      const { newKey } = settings;
      return (session) => setKey(session, { ...login, newKey, allowDangerous });
    }
    case 'unprotect':
      return (session) => unprotect(session, { ...login, allowDangerous });
  }
};
