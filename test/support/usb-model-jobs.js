// The cards of the USB model, and the jobs for each. A job says what may be on the card afterwards.
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { Desfire } = require('../../dist/lib/cards/desfire/desfire');
const { DesfireJob } = require('../../dist/lib/cards/desfire/job');
const { transact } = require('../../dist/lib/cards/desfire/transaction');
const { writeNdef } = require('../../dist/lib/cards/ndef/operations');
const { authenticateTag } = require('../../dist/lib/cards/type2/login');
const { writePages } = require('../../dist/lib/cards/type2/pages');
const { encodeAccessBits } = require('../../dist/lib/formats/access-bits');
const { ACCESS_PRESETS, parseAccessRules } = require('../../dist/lib/formats/access-rules');
const { encodeMessage } = require('../../dist/lib/formats/ndef/encode');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { APPLICATION, BY_KEY_0, enter } = require('./desfire');
const { directCard } = require('./iso-dep');
const { setValue, valueIn } = require('./purse');
const { blockOf, hex, keysOf } = require('./rig');

const BALANCE = 100_000;
const [KEY_A, KEY_B] = ['A1A2A3A4A5A6', 'B1B2B3B4B5B6'];
const PAGE = 30;
const CONFIG_PAGE = 41;

/** The result of a job that changes `read()` to `wanted`, once or not at all. */
function change(name, read, wanted, run) {
  const before = read();
  return {
    name,
    run,
    fits({ error }) {
      const allowed =
        error?.code === 'OUTCOME_UNKNOWN' ? [before, wanted] : [error ? before : wanted];
      return allowed.includes(read());
    },
  };
}

function purse(options, mayOnlyPay) {
  const card = createCard(options);
  for (const block of [4, 5]) setValue(card, block, BALANCE);
  blockOf(card, 7).set(hex(KEY_A));
  if (mayOnlyPay) {
    blockOf(card, 7).set(encodeAccessBits(parseAccessRules(ACCESS_PRESETS.purse)), 6);
    blockOf(card, 7).set(hex(KEY_B), 10);
  }
  const read = () => valueIn(card, 4) ?? valueIn(card, 5);
  const job = { operation: 'decrement', block: 4, backup: 5, keys: keysOf(KEY_A) };
  const pay = (amount) => ({
    ...change('payment', read, read() - amount, (session) =>
      operateValue(session, { ...job, amount }),
    ),
    // Most readers cannot copy a value, and this key cannot write one.
    mayFail: mayOnlyPay && [4, 5].some((block) => valueIn(card, block) === undefined),
  });
  return { card, jobs: [pay] };
}

function pageWrite(card, number, keys) {
  const data = Buffer.alloc(4, number);
  const read = () => card.memory.toString('hex', PAGE * 4, PAGE * 4 + 4);
  const job = change('page write', read, data.toString('hex'), (session) =>
    writePages(session, { page: PAGE, data, keys }),
  );
  // A page has no backup, so a pull can tear it.
  return { ...job, fits: (end) => end.error?.code === 'OUTCOME_UNKNOWN' || job.fits(end) };
}

function sticker(options) {
  const card = createCard(options);
  function ndefWrite(number) {
    const message = encodeMessage(`Number ${number} of ${card.uid}`);
    return {
      name: 'NDEF write',
      run: (session) => writeNdef(session, { message }),
      fits: ({ error }) => error !== undefined || card.memory.includes(message),
    };
  }
  return { card, jobs: [(number) => pageWrite(card, number), ndefWrite] };
}

/** An NTAG213 that counts wrong passwords, and has one of its own. */
function guardedTag(options, hidesPages) {
  const card = createCard(options);
  const password = card.uid.slice(-8);
  card.memory[CONFIG_PAGE * 4 + 3] = PAGE;
  card.memory[CONFIG_PAGE * 4 + 4] = hidesPages ? 0x87 : 0x07;
  card.memory.set(hex(password), CONFIG_PAGE * 4 + 8);
  const wrongLogin = () => ({
    name: 'wrong password',
    hasWrongKey: true,
    run: (session) => authenticateTag(session, { keys: keysOf('0BAD0BAD') }),
    fits: ({ error }) => error !== undefined,
  });
  const write = (number) => ({
    ...pageWrite(card, number, keysOf(password)),
    name: 'guarded write',
  });
  return { card, hasPassword: true, jobs: [wrongLogin, write, write] };
}

async function desfire(options) {
  const { card, transceive } = directCard(options);
  const client = new Desfire(transceive);
  await enter(client, 'aes');
  const file = { type: 'value', mode: 'maced', access: BY_KEY_0, value: BALANCE };
  await client.files.create(1, file);
  card.leave();
  const read = () => card.content.applications.get(APPLICATION).files.get(1).content.value;
  const access = { application: APPLICATION, keyNumber: 0 };
  const debit = (amount) =>
    change('debit', read, read() - amount, (session) =>
      transact(new DesfireJob(session, access), [{ operation: 'debit', file: 1, amount }]),
    );
  return { card, jobs: [debit] };
}

/** Two of each kind, so that a swap can bring a card that takes the same commands and keys. */
async function openAccounts() {
  return [
    purse({ type: 'classic-1k', uid: 'C1000001' }),
    purse({ type: 'classic-1k', uid: 'C1000002', quirks: { transferAddress: 'source' } }, true),
    purse({ type: 'classic-4k', uid: '04C40000000003' }, true),
    sticker({ type: 'ntag213', uid: '04A00000000004' }),
    sticker({ type: 'ntag215', uid: '04A00000000005' }),
    guardedTag({ type: 'ntag213', uid: '04B00000000006' }),
    guardedTag({ type: 'ntag213', uid: '04B00000000007', quirks: { wrongPassword: 'nak' } }, true),
    await desfire({ type: 'desfire-ev1', uid: '04D00000000008' }),
    await desfire({ type: 'desfire-ev2', uid: '04D00000000009' }),
  ];
}

module.exports = { openAccounts };
