const assert = require('node:assert/strict');
const { gzipSync } = require('node:zlib');
const { startInNewFolder } = require('../support/user-folder');

describe("a list's routes", () => {
  let nodeRed;
  const order = (body) => nodeRed.call('tags/list/cards', body);
  const found = async (text) =>
    (await nodeRed.call('tags/list/search', { text })).json.cards.rows.map(({ name }) => name);

  before(async () => {
    nodeRed = await startInNewFolder({
      flow: [
        { id: 'list', type: 'nfc-tags' },
        { id: 'folder', type: 'nfc-tags', file: '.' },
        { id: 'unset', type: 'nfc-tags', file: '${NFC_NOT_SET}' },
      ],
    });
    const file = gzipSync('id,name,data\nE0020755,Ada,Room 7\n04112233445566,Bob,').toString(
      'base64',
    );
    assert.equal((await nodeRed.call('tags/list/csv', { file })).json.added, 2);
  });
  after(() => nodeRed?.stop());

  it('give an overview with each fault, and with no name or id', async () => {
    const { json, text } = await nodeRed.call('tags');
    const errorOf = (wanted) => json.find(({ id }) => id === wanted).error;
    assert.equal(errorOf('list'), undefined);
    assert.match(errorOf('folder'), /Nobody gets in .* not a file/);
    assert.match(errorOf('unset'), /NFC_NOT_SET/);
    assert.doesNotMatch(text, /Ada|E0020755/);
  });

  it('find a card by its name, its data, a part of its id, and its id in any notation', async () => {
    for (const text of ['ada', 'room', 'e0:02', '1426522848', '007,00736']) {
      assert.deepEqual(await found(text), ['Ada'], text);
    }
    assert.deepEqual([await found(' '), await found('-')], [['Bob', 'Ada'], []]);
  });

  it('change and revoke only the entry with just that id', async () => {
    for (const operation of ['update', 'revoke']) {
      assert.deepEqual((await order({ operation, id: '04112233' })).json, { reason: 'unknown' });
    }
    assert.deepEqual((await order({ operation: 'add', id: '08010203' })).json, {
      reason: 'random',
    });
  });

  for (const [route, body, reason] of [
    ['cards', { operation: 'add', id: 'e0-02-07-55', changes: { name: 'Eve' } }, /already, as Ada/],
    ['cards', { operation: 'add' }, /id is missing/],
    ['cards', { operation: 'update', id: 'E0020755', changes: { enabled: 'no' } }, /true or false/],
    ['cards', { operation: 'update', id: 'E0020755', changes: [] }, /must be an object/],
    ['cards', { operation: 'constructor' }, /The operation must be/],
    ['search', { cards: -1 }, /whole number/],
    ['csv', { file: 'H4sIAAAA' }, /damaged on the way/],
    ['csv', { file: 'aWQ=', codePage: 'ebcdic' }, /must be one of/],
  ]) {
    it(`refuse ${JSON.stringify(body)}`, async () => {
      const { status, json } = await nodeRed.call(`tags/list/${route}`, body);
      assert.match(json.message, reason);
      assert.equal(status, 400);
    });
  }
});
