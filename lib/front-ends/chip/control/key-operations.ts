import { wrongCardType } from '../../../cards/identity';
import { invalidInput, NfcError, status } from '../../../errors';
import { isClassicType } from '../../../formats/classic-layout';
import { parseChoice, parseInteger } from '../../../formats/numbers';
import { LAST_SLOT } from '../../../keys/key-line';
import type { KeyStore, Secret } from '../../../keys/key-store';
import { Mifare } from '../../../protocols/mifare';
import type { ControlOptions, ControlRequest } from '../../../reader/control-request';
import type { Plan, Step } from './turn';

function storeOf({ keys }: ControlOptions): KeyStore {
  if (keys) return keys;
  throw invalidInput('No key store is chosen. Keys are taken from nfc-keys, never from a message.');
}

/** One Classic key, or the two of a pair. */
function namedSecrets({ key }: ControlRequest, options: ControlOptions): [Secret, ...Secret[]] {
  const store = storeOf(options);
  if (typeof key !== 'string') throw invalidInput('Give the name of a key in the key store.');
  const [first, ...others] = store.select(key);
  if (first?.type !== 'classic') throw invalidInput('The named key is not a MIFARE Classic key.');
  if (others.some(({ version }) => version !== first.version)) {
    throw invalidInput(
      `That key has several versions. Name one, as "${first.name}@${first.version}".`,
    );
  }
  return [first.secret, ...others.map(({ secret }) => secret)];
}

const slotOf = ({ slot }: ControlRequest): number => parseInteger(slot, 'The slot', 0, LAST_SLOT);

const load =
  (secret: Secret): Step =>
  async (job) => {
    await job.with('loadKey', 'key buffer').loadKey(secret);
    job.state.loadedKey = secret;
  };

export const KEY_OPERATIONS = {
  'list-keys': (_, options) => {
    const store = storeOf(options);
    return () => Promise.resolve(store.summary);
  },

  'store-key': (request, options) => {
    const keys = namedSecrets(request, options).map((secret) => {
      if ('bytes' in secret) return secret.bytes;
      throw invalidInput('The named key is itself a slot. Name a key that is given as hex.');
    });
    const slot = slotOf(request);
    return (job) => job.with('storeKeys', 'key slots').storeKeys(slot, keys);
  },

  'load-key': (request, options) => load(namedSecrets(request, options)[0]),
  'load-key-slot': (request) => load({ slot: slotOf(request) }),

  authenticate: (request, options) => {
    const block = parseInteger(request.block, 'The block', 0, 0xff);
    const keyType = parseChoice(request.keyType ?? 'A', 'The key type', ['A', 'B']);
    const named = request.key === undefined ? undefined : namedSecrets(request, options);
    return async (job) => {
      const secret = named?.at(keyType === 'A' ? 0 : -1) ?? job.state.loadedKey;
      if (!secret) throw invalidInput('No key is loaded. Name one, or run load-key first.');
      job.useAir();
      const { uid, identity } = await job.card();
      if (!isClassicType(identity.type)) throw wrongCardType(identity, 'a MIFARE Classic card');
      if (await new Mifare(job.station.link).authenticate({ block, keyType, secret, uid })) return;
      throw new NfcError(
        'AUTH_FAILED',
        `The card did not take the key as key ${keyType} for block ${block}.`,
        status('chip', 'timeout'),
      );
    };
  },

  'stop-crypto': () => (job) => job.chip.stopCrypto(),
} satisfies Record<string, Plan>;
