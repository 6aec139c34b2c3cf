const assert = require('node:assert/strict');
const { inspect } = require('node:util');
const { helper, useBench } = require('./harness');

const [OLD, DOOR, NEXT, BARE, NEW] = ['5B', '6C', '7D', '8E', '9F'].map(
  (end) => `1F023C4455${end}`,
);
const LIST = `old = ${OLD} # Staff\r\ndoor = ${DOOR}\r\ndoor = ${NEXT} version=2\r\n${BARE}`;
const ANY_KEY = /1F023C4455/i;

describe('changes to a stored key list', () => {
  const bench = useBench();
  const start = (changes, keys = LIST) =>
    bench.start(
      { keys: { type: 'nfc-keys' } },
      { keys: { keys, ...(changes && { changes: JSON.stringify(changes) }) } },
    );
  const entries = () =>
    bench
      .node('keys')
      .owned()
      .select()
      .map(({ name, secret }) => `${name} ${secret.bytes.toString('hex').toUpperCase()}`);
  const ask = (changes) => helper.request().post('/nfc/keys/keys/names').send({ changes });

  it('adds and removes keys, and leaves the others as they were', async () => {
    await start({ remove: ['old@0', 'door@0'], add: `old = ${NEW}` });
    assert.deepEqual(entries(), [`door ${NEXT}`, `line 4 ${BARE}`, `old ${NEW}`]);
    assert.deepEqual(bench.logged('ERROR'), []);
  });

  it('builds the next changes on the result', async () => {
    await start({ add: `new = ${NEW}` });
    const credentials = { keys: '__PWRD__', changes: JSON.stringify({ remove: ['line 4@0'] }) };
    await bench.deploy({ keys: { type: 'nfc-keys', credentials } }, 'nodes');
    assert.deepEqual(entries(), [`old ${OLD}`, `door ${DOOR}`, `door ${NEXT}`, `new ${NEW}`]);
  });

  for (const [add, reason] of [
    [`new = ${NEW}\nbad = ${NEW}0`, /line 2 /],
    [`door = ${NEW}`, /name "door" already/],
  ]) {
    it(`still removes, and keeps the rest, when an addition fails with ${reason}`, async () => {
      await start({ remove: ['old@0'], add });
      assert.deepEqual(entries(), [`door ${DOOR}`, `door ${NEXT}`, `line 4 ${BARE}`]);
      assert.match(bench.logged('ERROR').join(), reason);
      assert.doesNotMatch(inspect(helper.log().args, { depth: 5 }), ANY_KEY);
    });
  }

  it('tells the editor what changes would give, with no key and no effect', async () => {
    await start(undefined, `${LIST}\n${OLD} = ${DOOR}`);
    const before = entries();
    const { body } = await ask(JSON.stringify({ remove: ['old@0'], add: `new = ${NEW}` }));
    assert.deepEqual(body, {
      count: 4,
      names: ['door', 'line 4', 'new'],
      stored: ['old@0', 'door@0', 'door@2', 'line 4@0'],
    });
    for (const damaged of [`{"add": ${NEW}`, '[]', '{"remove": [1]}']) {
      const { status, text } = await ask(damaged);
      assert.equal(status, 400);
      assert.doesNotMatch(text, ANY_KEY);
    }
    assert.deepEqual(entries(), before);
  });

  it('leaves a list in an environment variable where it is', async () => {
    process.env.NFC_TEST_KEYS = `door = ${DOOR}`;
    await start({ add: `new = ${NEW}` }, '${NFC_TEST_KEYS}').finally(
      () => delete process.env.NFC_TEST_KEYS,
    );
    assert.deepEqual(entries(), [`door ${DOOR}`]);
    assert.match(bench.logged('ERROR').join(), /environment variable/);
  });
});
