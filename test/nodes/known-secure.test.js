const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { hex } = require('../support/rig');
const { readRecipe } = require('../support/recipes');
const { MASTER, isZero, keysOn, newCard } = require('../support/secure');
const { until } = require('../support/until');
const { useRecipe } = require('./examples-bench');
const { useBench } = require('./harness');

const TAG = 'ntag424-dna';
const known = (operation, more) => ({ type: 'nfc-known', tags: 'tags', operation, ...more });
const SECURE = { keys: 'keys', key: 'door', allowDangerous: true };
const flow = (list = SECURE) => ({
  keys: { type: 'nfc-keys' },
  tags: { type: 'nfc-tags', ...list },
  detect: { type: 'nfc-detect' },
  check: known('check'),
  enrol: known('enrol'),
  off: known('enrol', { tagState: 'off' }),
  next: known('enrol', { next: true }),
  revoke: known('revoke'),
  reset: known('revoke', { factoryKeys: true }),
});

describe('a secure list', () => {
  const bench = useBench();
  async function start(list, key = MASTER) {
    await bench.start(flow(list), { keys: { keys: `door = ${key}` } });
    // A card that is there at the first polls counts as resting.
    await until(() => bench.node('reader').owned().reader.information.counters.polls > 7);
  }
  const owned = () => bench.node('tags').owned();
  const ids = () =>
    owned()
      .list.tags()
      .map(({ id }) => id);

  /** Gives the name on output 1, or the reason on output 2. */
  async function ask(id, input) {
    const { at, msg } = await bench.send(id, input);
    assert.notEqual(at, 'error', msg.error?.message);
    assert.equal(at === id, msg.reason === undefined);
    return msg.reason ?? msg.tag?.name;
  }

  async function lift() {
    const [card] = bench.field.cards;
    if (card) bench.field.remove(card);
    await until(() => bench.at('detect:2').length === bench.at('detect').length);
  }

  /** Sends the card to that node, and leaves it on the reader. `meanwhile` runs after its arrival. */
  async function tap(card, id, more, meanwhile) {
    if (!bench.field.cards.includes(card)) {
      await lift();
      bench.field.place(card);
      await bench.nth('detect', bench.at('detect').length + 1);
    }
    meanwhile?.();
    const result = await ask(id, { ...bench.at('detect').at(-1), ...more });
    bench.field.interference = undefined;
    return result;
  }

  async function member(type = TAG, options = {}) {
    const card = newCard(type, options);
    assert.equal(await tap(card, 'enrol', { tagName: 'Ada' }), 'Ada');
    return card;
  }

  const pullAtWrite = (card, count) => () => {
    bench.field.interference = () => (card.writeCount >= count ? 'pull-before' : undefined);
  };

  it('enrols, checks and revokes a card by the UID behind its random one', async () => {
    await start();
    const card = await member('desfire-ev1', { hidesUid: true });
    await lift();
    assert.equal(await tap(card, 'check'), 'Ada');
    const { tag, card: shown } = bench.at('check')[0];
    assert.deepEqual([tag.id, tag.secure, shown.randomUid], [card.realUid, true, true]);
    assert.equal(await tap(card, 'revoke'), 'Ada');
    assert.equal(await tap(card, 'check'), 'unknown');
  });

  it("opens for no claim of a member's UID, and lets none revoke or replace the member", async () => {
    await start();
    const { uid } = await member();
    for (const claim of [{ payload: uid }, { card: { uid } }, { card: { uid, reader: 'far' } }]) {
      assert.equal(await ask('check', claim), 'unproven');
    }
    const relayed = await member(TAG, { uid: '04112233445566' });
    assert.equal(await ask('check', { card: { uid, reader: 'reader' } }), 'interrupted');
    await lift();
    relayed.showUid(hex(uid));
    for (const [card, reason] of [
      [relayed, 'not-genuine'],
      [newCard('desfire-ev2', { uid }), 'not-prepared'],
      [createCard({ type: 'ntag213', uid }), 'wrong-card'],
    ]) {
      for (const id of ['check', 'revoke']) assert.equal(await tap(card, id), reason);
    }
    const blank = newCard(TAG, { uid });
    assert.equal(await tap(blank, 'enrol', { tagName: 'Eve' }), 'uid-taken');
    assert.equal(await tap(blank, 'reset'), undefined);
    assert.equal(blank.writeCount, 0);
    assert.deepEqual(ids(), [uid, '04112233445566']);
    assert.deepEqual(bench.at('check'), []);
  });

  it('takes an entry from before its key only once that card is enrolled again', async () => {
    await start({});
    const card = newCard(TAG);
    await ask('enrol', { payload: card.uid, tagName: 'Ada' });
    assert.equal(await tap(card, 'check'), 'Ada');
    const twin = { ...flow(), other: { type: 'nfc-tags', ...SECURE } };
    await bench.deploy({ ...twin, elsewhere: known('enrol', { tags: 'other' }) }, 'nodes');
    assert.equal(await tap(card, 'check'), 'not-prepared');
    await tap(card, 'elsewhere');
    assert.equal(await tap(card, 'check'), 'not-secure');
    assert.equal(await ask('enrol', { payload: card.uid }), 'unproven');
    assert.equal(await tap(card, 'enrol'), 'Ada');
    assert.equal(await tap(card, 'check'), 'Ada');
  });

  it('lets a plain id change or revoke an entry, and make none', async () => {
    await start();
    const card = await member();
    assert.equal(await ask('enrol', { payload: '04112233445566' }), 'unproven');
    assert.equal(await ask('off', { payload: card.uid }), 'Ada');
    assert.equal(await tap(card, 'check'), 'disabled');
    assert.equal(await ask('revoke', { payload: card.uid }), 'Ada');
    assert.deepEqual(ids(), []);
  });

  it('waits for the next card through strangers, members and a pulled card', async () => {
    await start();
    const ada = await member();
    const card = newCard('desfire-ev2', { hidesUid: true });
    assert.equal(await tap(card, 'check'), 'not-prepared');
    assert.equal(card.writeCount, 0);
    bench.node('next').receive({ tagName: 'Bob' });
    await until(() => owned().nextCard.waiting);
    assert.equal(await tap(createCard({ type: 'classic-1k' }), 'check'), 'wrong-card');
    assert.equal(await tap(ada, 'check'), 'Ada');
    assert.equal(await tap(card, 'check', {}, pullAtWrite(card, 3)), 'interrupted');
    assert.deepEqual(ids(), [ada.uid]);
    assert.equal(await tap(card, 'check'), 'enrolled');
    assert.equal((await bench.nth('next')).tag.id, card.realUid);
    assert.equal(await tap(card, 'check'), 'Bob');
  });

  it('revokes a card before it makes it blank, which the next tap finishes', async () => {
    await start();
    const card = await member();
    const pull = pullAtWrite(card, card.writeCount + 2);
    assert.equal(await tap(card, 'reset', {}, pull), 'interrupted');
    assert.deepEqual(ids(), []);
    assert.equal(await tap(card, 'reset'), undefined);
    assert.ok(keysOn(card).every(isZero));
  });

  it('writes nothing without the tick, which no message can set', async () => {
    await start({ ...SECURE, allowDangerous: false });
    const card = newCard(TAG);
    assert.equal(await tap(card, 'enrol', { allowDangerous: true }), 'not-allowed');
    assert.deepEqual([card.writeCount, ids()], [0, []]);
  });

  for (const [list, key, text] of [
    [SECURE, '00112233445566778899AABBCCDDEEFF', /publicly known/],
    [{ key: 'door' }, MASTER, /needs both Keys and a Key name/],
    [{ keys: 'keys' }, MASTER, /needs both Keys and a Key name/],
    [{ ...SECURE, key: MASTER }, MASTER, /no key of that name/],
  ]) {
    it(`stays shut and says why, with ${Object.keys(list)}: ${text.source}`, async () => {
      await start(list, key);
      assert.equal(bench.statuses.get('check').fill, 'red');
      const { uid } = bench.place({ type: TAG });
      await bench.fails('check', await bench.nth('detect'), 'INVALID_INPUT', text);
      assert.equal(await ask('check', { payload: uid }), 'unproven');
      assert.ok(!JSON.stringify([bench.received, ...bench.statuses]).includes(key));
    });
  }

  it('keeps every key out of messages, statuses, logs and its files', async () => {
    await start();
    const card = await member('desfire-ev2');
    await tap(card, 'check');
    await owned().list.stop();
    const folder = path.join(bench.userDir, 'nfc-tags');
    const files = fs.readdirSync(folder).map((name) => fs.readFileSync(path.join(folder, name)));
    const all = JSON.stringify([bench.received, ...bench.statuses, bench.logged('WARN')]) + files;
    assert.match(all, new RegExp(card.uid));
    for (const key of [MASTER, ...keysOn(card).map(({ bytes }) => bytes.toString('hex'))]) {
      assert.doesNotMatch(all, new RegExp(key, 'i'));
    }
  });
});

describe('the recipe "secure door"', () => {
  const recipe = useRecipe('secure-door');
  const owned = () => recipe.bench.node(recipe.id('tags')).owned();

  /** Gives what the sidebar's history says of the tap. */
  async function tap(card) {
    const count = owned().list.events().length;
    recipe.field().place(card);
    await until(() => owned().list.events().length > count);
    await recipe.lift(card);
    return owned().list.events()[0].result;
  }

  it('has at most 8 nodes, no function, no key and no tick', () => {
    const { flow, node } = readRecipe('secure-door');
    const types = flow.map(({ type }) => type);
    const working = types.filter((type) => !['tab', 'comment', 'nfc-simulate'].includes(type));
    assert.ok(working.length <= 8 && !working.includes('function'), working.join());
    assert.deepEqual(
      [node('reader').chip, node('keys').credentials, node('tags').allowDangerous],
      ['auto', undefined, false],
    );
  });

  it('opens for its two enrolled cards, and not for the copy', async () => {
    const tick = (nodes) => nodes.map((node) => ({ ...node, allowDangerous: 'key' in node }));
    await recipe.start({ [recipe.id('keys')]: { keys: `door = ${MASTER}` } }, tick);
    const [a, b, clone] = ['a', 'b', 'clone'].map(recipe.cardOf);
    for (const card of [a, b]) {
      void owned().nextCard.invite({ changes: {}, ms: 30_000 });
      assert.equal(await tap(card), 'enrolled');
    }
    assert.equal(await tap(clone), 'not-prepared');
    assert.deepEqual(recipe.shown('lock'), ['locked']);
    assert.deepEqual([await tap(a), await tap(b)], ['known', 'known']);
    assert.equal((await recipe.bench.nth('lock', 2)).payload, 'open');
    recipe.assertNoErrors();
  });
});
