const assert = require('node:assert/strict');
const { search } = require('../../dist/nodes/nfc-tags/admin/search');
const { nodeTypes } = require('../../scripts/project');
const { fresh, useBench } = require('../nodes/harness');
const { FifoKeyboard } = require('../support/keyboard');
const { until } = require('../support/until');

const ADA = { uid: 'E0020755', typed: '1426522848' };

describe('a keyboard reader in a flow', () => {
  const bench = useBench();
  let fifo;
  beforeEach(() => (fifo = new FifoKeyboard()));
  afterEach(() => fifo.remove());

  const isOnline = () => until(() => bench.node('reader').owned().reader.state.status === 'online');
  const withReader = (nodes) => ({
    ...nodes,
    reader: { bus: 'keyboard', device: fifo.device, ...nodes.reader },
  });
  const start = (nodes, credentials) => bench.start(withReader(nodes), credentials).then(isOnline);
  const deploy = (nodes, type) => bench.deploy(withReader(nodes), type);
  const known = (more) =>
    fresh('nfc-known', { tags: 'tags', reader: '', uidFormat: 'decimal-10-reversed', ...more });
  const door = (more) => ({
    tags: { type: 'nfc-tags' },
    detect: fresh('nfc-detect', { wires: [['check'], []] }),
    check: known(),
    enrol: { type: 'nfc-known', tags: 'tags', operation: 'enrol' },
    ...more,
  });
  const typedCard = (uid) => ({ uid, typed: true, reader: 'reader' });
  const payloadsAt = (name) => bench.at(name).map(({ payload }) => payload);

  /** Gives the name that opened, or else why not. */
  async function tap(text) {
    const count = bench.received.length;
    fifo.type(`${text}\n`);
    const { at, msg } = await until(() => bench.received[count]);
    return at === 'check' ? `open for ${msg.tag.name}` : (msg.reason ?? msg.error.code);
  }

  function sidebarOn(uid) {
    const taps = [{ uid, typedAt: 'reader' }];
    const { names, newIds } = search(bench.node('tags').owned(), '', { cards: 0, events: 0 }, taps);
    return { name: Object.values(names)[0], newId: Object.values(newIds)[0] };
  }

  it('reports the text whole, whatever the UID format, and never as resting', async () => {
    await start({
      reader: { removalDelay: 5000 },
      detect: fresh('nfc-detect', { uidFormat: 'decimal-reversed', cardTypes: 'keyboard' }),
    });
    const texts = ['0012345678', '0012345678', '007,00736', 'e0aB0755'];
    fifo.type(`${texts.join('\n')}\nend\n`);
    await bench.nth('detect:2', 4);
    const first = bench.at('detect')[0];
    const card = { ...typedCard(texts[0]), type: 'unknown', technology: 'keyboard', tap: 1 };
    assert.deepEqual([first.card, first.topic, first.alreadyThere], [card, 'Door', false]);
    assert.deepEqual(payloadsAt('detect').slice(0, 4), texts);
    assert.deepEqual(payloadsAt('detect:2').slice(0, 4), texts);
  });

  it('replays no tap at a deploy, and lets go of the device when no node uses it', async () => {
    const nodes = { reader: { removalDelay: 600_000 }, detect: { type: 'nfc-detect' } };
    await start(nodes);
    fifo.type('1111\n');
    await bench.nth('detect');
    const more = { ...nodes, late: { type: 'nfc-detect' } };
    await deploy(more, 'nodes');
    await until(() => bench.statuses.get('late')?.text === '1111');
    await deploy(more, 'full').then(isOnline);
    fifo.type('2222\n');
    await Promise.all([bench.nth('late'), bench.nth('detect', 2)]);
    assert.deepEqual(['detect', 'detect:2', 'late', 'late:2'].map(payloadsAt), [
      ['1111', '2222'],
      ['1111'],
      ['2222'],
      [],
    ]);
    assert.equal(bench.at('late')[0].alreadyThere, false);
    await deploy({ reader: nodes.reader }, 'nodes');
    await until(() => !fifo.openedBy());
  });

  it('opens a door by the notation of nfc-known, and enrols the next card', async () => {
    const next = known({ operation: 'enrol', next: true, tagName: 'Bob', reader: 'reader' });
    await start(door({ check: known({ follow: true }), next: { ...next, wires: [] } }));
    await bench.nth('check:2'); // Following begins by saying that no card rests.
    await bench.succeeds('enrol', { payload: ADA.uid, tagName: 'Ada' });
    assert.equal(await tap(ADA.typed), 'open for Ada');
    assert.equal(bench.at('check')[0].payload, ADA.typed);
    assert.equal(await tap(ADA.uid), 'INVALID_INPUT');
    assert.equal(await tap('0000000001'), 'unknown');
    bench.node('next').receive({});
    await until(() => bench.node('tags').owned().nextCard.waiting);
    assert.equal(await tap('0000000001'), 'enrolled');
    assert.equal(await tap('0000000001'), 'open for Bob');
  });

  it('guesses neither the card nor the notation, at the door or in the sidebar', async () => {
    await start(door({ other: known({ uidFormat: 'decimal-10' }) }));
    const nothing = { name: undefined, newId: undefined };
    assert.deepEqual(sidebarOn(ADA.typed), nothing);
    assert.equal(await tap(ADA.typed), 'unknown');
    assert.deepEqual(sidebarOn(ADA.typed), { ...nothing, newId: 'E0020755*' });
    assert.deepEqual([sidebarOn('0000000008'), sidebarOn('abc')], [nothing, nothing]);
    await bench.succeeds('enrol', { payload: `${ADA.uid}000001`, tagName: 'Ada' });
    assert.deepEqual(sidebarOn(ADA.typed), { ...nothing, name: 'Ada' });
    await bench.succeeds('enrol', { payload: `${ADA.uid}000002`, tagName: 'Eve' });
    assert.equal(await tap(ADA.typed), 'ambiguous');
    assert.deepEqual(sidebarOn(ADA.typed), { ...nothing, name: '' });
    await bench.send('other', { card: typedCard('1') });
    assert.deepEqual(sidebarOn('1'), nothing);
    await deploy(door(), 'nodes');
    assert.equal(sidebarOn('1').newId, '01000000*');
  });

  it('neither opens nor changes a secure list', async () => {
    const tags = { type: 'nfc-tags', keys: 'keys', key: 'door' };
    await start(door({ tags, keys: { type: 'nfc-keys' }, revoke: known({ operation: 'revoke' }) }));
    const { list } = bench.node('tags').owned();
    await list.enrol({ id: ADA.uid, isProven: true }, { name: 'Ada', enabled: true });
    const before = structuredClone(list.tags());
    assert.equal(await tap(ADA.typed), 'unproven');
    for (const [id, uid] of [
      ['enrol', ADA.uid],
      ['revoke', ADA.typed],
    ]) {
      const card = { ...typedCard(uid), provenUid: ADA.uid };
      assert.equal((await bench.send(id, { card, tagName: 'Eve' })).msg.reason, 'unproven');
    }
    assert.deepEqual(list.tags(), before);
    assert.deepEqual(sidebarOn(ADA.typed), { name: undefined, newId: undefined });
  });

  it('fails every card node with UNSUPPORTED, with or without a card or a wait', async () => {
    const types = nodeTypes.filter((type) => 'wait' in fresh(type));
    assert.ok(types.length >= 12);
    const nodes = types.flatMap((type) => [
      [type, fresh(type)],
      [`${type} waiting`, fresh(type, { wait: 600_000 })],
    ]);
    await start({ ...Object.fromEntries(nodes), following: fresh('nfc-read', { reader: '' }) });
    const cards = [undefined, typedCard('007,00736'), typedCard('00459488'), { uid: ADA.uid }];
    for (const [id] of nodes) {
      for (const card of cards) {
        await bench.fails(id, { card, payload: card?.uid }, 'UNSUPPORTED', /only types/);
      }
    }
    await bench.fails('following', { card: { ...cards[1], reader: 'far away' } }, 'UNSUPPORTED');
  });

  it("lets a typed card pass nfc-control, but never reach a chip's card with that UID", async () => {
    const control = (operation) => ({ type: 'nfc-control', operation });
    await bench.start({
      info: control('info'),
      frame: control('transceive'),
      read: fresh('nfc-read', { block: 4 }),
    });
    bench.place({ uid: '00459488' });
    const card = typedCard('00459488');
    await bench.succeeds('read', { card: { uid: card.uid } });
    await bench.fails('read', { card }, 'UNSUPPORTED');
    await bench.fails('frame', { card, payload: '3004' }, 'UNSUPPORTED', /only types/);
    await bench.succeeds('info', { card: typedCard('007,00736') });
  });
});
