const assert = require('node:assert/strict');
const { NODES, STORE, application, enrol, operator } = require('./desfire-bench');
const { useBench } = require('./harness');

const door = { type: 'nfc-auth', keys: 'keys', application, keyNumber: 1, block: 4, wait: 150_000 };
const nodes = {
  ...NODES,
  door,
  named: { ...door, readUid: true },
  half: { ...door, application: '' },
  detect: { type: 'nfc-detect' },
  halt: { type: 'nfc-halt' },
};

describe('nfc-auth as a DESFire door', () => {
  const bench = useBench();
  const outputOf = async (id, msg) => (await bench.send(id, msg)).at;
  const start = () => bench.start(nodes, { keys: { keys: `${STORE}\nclassic = FFFFFFFFFFFF` } });

  async function startWithMember() {
    await start();
    const card = bench.place({ type: 'desfire-ev2' });
    await enrol(bench);
    return card;
  }

  async function lift(card) {
    const count = bench.at('detect:2').length;
    bench.field.remove(card);
    await bench.nth('detect:2', count + 1);
  }

  it('makes the card prove the key at each message', async () => {
    const card = await startWithMember();
    assert.equal(await outputOf('door'), 'door');
    card.content.applications.get(0xf51230).keys[1] = { bytes: Buffer.alloc(16, 9), version: 0 };
    assert.equal(await outputOf('door'), 'door:2');
  });

  it('leaves its key until the card is halted or lifted, and no login on the card', async () => {
    const card = await startWithMember();
    await operator(bench, 'desk')('change-key', { key: 'factory', newKey: 'admin' });
    const read = { application, operation: 'read', file: 1, format: 'text' };
    for (const end of [() => bench.succeeds('halt'), () => lift(card)]) {
      await bench.succeeds('door');
      assert.equal(card.content.session, undefined);
      await operator(bench, 'bare')('version');
      assert.equal((await bench.succeeds('bare', read)).payload, 'Ada');
      await end();
      bench.field.place(card);
      await bench.nth('detect', bench.at('detect:2').length + 1);
      await bench.fails('bare', read, 'ACCESS_DENIED');
    }
  });

  it("refuses every other card that shows the member's UID", async () => {
    const member = await startWithMember();
    await lift(member);
    for (const type of ['classic-1k', 'ntag213', 'phone', 'type4', 'desfire-ev1']) {
      const clone = bench.place({ type, uid: member.uid });
      assert.equal(await outputOf('door', { card: { uid: member.uid } }), 'door:2', type);
      await lift(clone);
    }
  });

  it('does not pass a clone that takes the place of an accepted card', async () => {
    const member = await startWithMember();
    const { card } = await bench.succeeds('door');
    bench.field.remove(member);
    bench.place({ type: 'classic-1k', uid: member.uid });
    assert.notEqual(await outputOf('door', { card }), 'door');
  });

  it('refuses a home-made application, though the store lists the factory key', async () => {
    await start();
    bench.place({ type: 'desfire-ev2' });
    for (const keyCount of [1, 2]) {
      await operator(bench, 'bare')('create-application', { payload: { keyCount } });
      assert.equal(await outputOf('door'), 'door:2');
      await operator(bench, 'desk', { key: 'factory' })('format');
    }
  });

  it('does not become a Classic check when the application is missing', async () => {
    await start();
    bench.place({ type: 'classic-1k' });
    await bench.fails('half', {}, 'INVALID_INPUT', /"application" is missing/);
  });

  it('gives the real UID of a card that shows a random one', async () => {
    const card = await startWithMember();
    const { uid } = card;
    await lift(card);
    card.content.hidesUid = true;
    bench.field.place(card);
    const msg = await bench.succeeds('named');
    assert.deepEqual([msg.card.randomUid, msg.payload], [true, uid]);
    assert.equal(await operator(bench, 'bare', { card: msg.card })('uid'), uid);
  });
});
