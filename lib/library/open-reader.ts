import { readAnyBlocks, writeAnyBlocks } from '../cards/blocks';
import { authenticate } from '../cards/classic/authenticate';
import { KEY_TYPES } from '../cards/classic/keys';
import { operateValue, VALUE_OPERATIONS } from '../cards/classic/values';
import { exchangeApdu } from '../cards/exchange/exchange';
import { readNdef, writeNdef } from '../cards/ndef/operations';
import { type CardSession, halt } from '../cards/session';
import { authenticateTag } from '../cards/type2/login';
import { readPages, writePages } from '../cards/type2/pages';
import { MAX_WAIT_MS } from '../clock';
import { NfcError } from '../errors';
import { encodeMessage } from '../formats/ndef/encode';
import { parseChoice } from '../formats/numbers';
import { payloadToBytes } from '../formats/payload';
import { parseUid } from '../formats/uid';
import { createReader } from '../front-ends/create-reader';
import type { KeyStore } from '../keys/key-store';
import { type Card, onlyTypes } from '../reader/card';
import type { Reader } from '../reader/reader';
import { startOnce } from '../reader/start-once';
import type { ReaderSettings } from '../settings/reader';
import { createCard } from '../simulator/cards/catalog';
import type { Simulator } from '../simulator/simulator';
import { type Keys, storeOf } from './keys';
import type { NfcReader } from './nfc-reader';

/** Fails if the chip cannot be reached now. After that, the reader recovers by itself until closed. */
export async function openReader(settings: ReaderSettings = {}): Promise<NfcReader> {
  const { reader, simulator } = createReader(settings);
  await startOnce(reader);
  return facadeOf(reader, simulator);
}

function facadeOf(reader: Reader, simulator: Simulator | undefined): NfcReader {
  async function job<Options extends { keys?: Keys }, Result>(
    card: Pick<Card, 'uid' | 'typed'> | undefined,
    options: Options,
    work: (
      session: CardSession,
      options: Omit<Options, 'keys'> & { keys?: KeyStore },
    ) => Promise<Result>,
  ): Promise<Result> {
    if (card?.typed) throw onlyTypes();
    reader.requireCardJobs();
    const withStore = { ...options, keys: storeOf(options.keys) };
    // A missing UID must not stand for whichever card is there.
    return (await reader.run({ uid: parseUid(card?.uid) }, (session) => work(session, withStore)))
      .result;
  }
  const bytesOf = (data: unknown): Buffer => payloadToBytes(data, 'array');

  return {
    get information() {
      return reader.information;
    },
    on(event, listener) {
      const events: NodeJS.EventEmitter = reader;
      events.on(event, listener);
      return () => void events.off(event, listener);
    },
    waitForCard: async (wait = MAX_WAIT_MS) =>
      (await reader.run({ wait }, () => Promise.resolve())).card,

    authenticate: (card, options) =>
      job(card, options, async (session, { block = 0, keyType = 'any', ...key }) => {
        if (session.product) await authenticateTag(session, key);
        else
          await authenticate(session, {
            ...key,
            block,
            keyType: parseChoice(keyType, 'The key type', KEY_TYPES),
          });
      }),
    read: (card, options) => job(card, options, readAnyBlocks),
    write: async (card, options) =>
      job(card, { ...options, data: bytesOf(options.data) }, writeAnyBlocks),
    value: async (card, options) =>
      job(
        card,
        {
          ...options,
          operation: parseChoice(options.operation, 'The operation', VALUE_OPERATIONS),
        },
        operateValue,
      ),
    readPages: (card, options) => job(card, options, readPages),
    writePages: async (card, options) =>
      job(card, { ...options, data: bytesOf(options.data) }, writePages),
    readNdef: (card, options = {}) => job(card, options, readNdef),
    writeNdef: async (card, message, options = {}) =>
      job(card, { ...options, message: encodeMessage(message) }, writeNdef),
    exchange: async (card, apdu, { allowDangerous } = {}) =>
      job(card, {}, (session) => exchangeApdu(session, { data: bytesOf(apdu), allowDangerous })),
    halt: (card) => job(card, {}, halt),
    control: async (request, { keys, allowDangerous } = {}) =>
      reader.control(request, { keys: storeOf(keys), allowDangerous }),

    simulate(type, uid) {
      if (!simulator)
        throw new NfcError(
          'UNSUPPORTED',
          'Only a reader on the simulator bus takes simulated cards.',
        );
      const card = createCard({ type, uid });
      simulator.field.place(card);
      return () => simulator.field.remove(card);
    },
    close: () => reader.stop(),
  };
}
