const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { writeNdef, readNdef } = require('../../dist/lib/cards/ndef/operations');
const { encodeMessage } = require('../../dist/lib/formats/ndef/encode');
const { CARD_TYPES } = require('../../dist/lib/simulator/cards/catalog');
const { Wallet } = require('../../dist/nodes/nfc-simulate/wallet');
const { WalletFile } = require('../../dist/nodes/nfc-simulate/wallet-file');
const { startRig } = require('../support/rig');
const { until } = require('../support/until');

describe("the simulated cards' file", () => {
  let folder, file, reports;

  async function open() {
    const wallet = new Wallet();
    const stored = new WalletFile(file, wallet, (text) => reports.push(text));
    await stored.loaded;
    return { wallet, save: () => stored.save() };
  }

  beforeEach(() => {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-wallet-'));
    file = path.join(folder, 'cards.json');
    reports = [];
  });
  afterEach(() => fs.rmSync(folder, { recursive: true }));

  it('gives back every type of card', async () => {
    const { wallet, save } = await open();
    for (const type of CARD_TYPES) wallet.take({ type }).memory.fill(0x5a, 0);
    await save();
    const memories = ({ all }) => all.map(([id, card]) => [id, card.memory]);
    assert.deepEqual(memories((await open()).wallet), memories(wallet));
    assert.deepEqual(reports, []);
  });

  for (const type of ['classic-1k', 'desfire-ev2', 'ntag424-dna', 'type4']) {
    it(`is written by itself after a write to a ${type}, which reads back`, async () => {
      const { wallet, save } = await open();
      const rig = await startRig();
      const card = await rig.place(wallet.take({ type }));
      await save();
      const blank = fs.readFileSync(file, 'utf8');
      await rig.run(card, writeNdef, { message: encodeMessage('kept'), allowDangerous: true });
      await rig.lift(card);
      await until(() => fs.readFileSync(file, 'utf8') !== blank);
      await save();
      const again = await rig.place((await open()).wallet.take({ type }));
      assert.match(JSON.stringify(await rig.run(again, readNdef, {})), /"kept"/);
    });
  }

  // The file uses the names of the cards' fields, so a renaming there needs a migration.
  it('opens as version 1 wrote it', async () => {
    fs.copyFileSync(path.join(__dirname, 'fixtures/simulated-cards-1.json'), file);
    const { wallet } = await open();
    assert.deepEqual([wallet.all.length, reports], [4, []]);
    for (const [id, card] of wallet.all) {
      const rig = await startRig();
      const records = await rig.run(await rig.place(card), readNdef, {});
      assert.equal(records[0].data, 'kept', id);
    }
  });

  it('keeps counters, locks and limits', async () => {
    const { wallet, save } = await open();
    const types = ['ntag213', 'icode-slix', 'ntag424-dna'];
    const [ntag, icode, dna] = types.map((type) => wallet.take({ type }));
    Object.assign(ntag, { counters: [0, 0, 9], failedAttempts: 2 });
    icode.locked.add(3).add('afi');
    dna.content.failureLimit = { limit: Infinity, refund: 0 };
    await save();
    const later = (await open()).wallet;
    const facts = ([{ counters, failedAttempts }, { locked }, { content }]) => [
      ...[counters, failedAttempts, locked],
      ...[content.failureLimit, content.keys],
    ];
    assert.deepEqual(facts(types.map((type) => later.take({ type }))), facts([ntag, icode, dna]));
  });

  const sound = {
    options: { type: 'ultralight' },
    content: { memory: { $hex: '77'.repeat(64) } },
  };
  const withCard = (card) => JSON.stringify({ version: 1, cards: [sound, card] });
  for (const [what, text, said, cardsLeft] of [
    ['cut short', withCard(sound).slice(0, 90), /is damaged\./, 0],
    ['empty', '', /is damaged\./, 0],
    ['of a later release', '{"version":2}', /later release/, 0],
    [
      'with a card of the wrong size',
      withCard({ ...sound, options: { type: 'ntag213' } }),
      /1 of its 2/,
      1,
    ],
    ['with an unknown card', withCard({ options: { type: 'visa' } }), /1 of its 2/, 1],
  ]) {
    it(`is kept and reported once when it is ${what}`, async () => {
      fs.writeFileSync(file, text);
      await open();
      const { wallet } = await open();
      assert.equal(reports.length, 1);
      assert.match(reports[0], said);
      assert.equal(fs.readFileSync(/kept as (\S+),/.exec(reports[0])[1], 'utf8'), text);
      assert.deepEqual(
        wallet.all.map(([, { memory }]) => memory[20]),
        Array(cardsLeft).fill(0x77),
      );
    });
  }

  it('is left alone if it cannot be read, and the cards still work', async () => {
    fs.mkdirSync(file);
    const { wallet, save } = await open();
    wallet.take({ type: 'ntag213' });
    await save();
    assert.deepEqual([reports.length, fs.readdirSync(folder)], [1, ['cards.json']]);
  });
});
