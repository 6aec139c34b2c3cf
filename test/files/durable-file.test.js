const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { DurableFile } = require('../../dist/lib/files/durable-file');

describe('a durable file', () => {
  let folder;
  beforeEach(() => (folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-durable-'))));
  afterEach(() => fs.rmSync(folder, { recursive: true }));

  it('is absent at first, and makes its own folders', async () => {
    const file = new DurableFile(path.join(folder, 'a', 'b', 'list'));
    assert.equal(await file.read(), undefined);
    await file.append('one');
    assert.equal(String(await file.read()), 'one');
  });

  it('keeps the order of calls, also between two objects for one path', async () => {
    const [one, other] = [0, 1].map(() => new DurableFile(path.join(folder, 'list')));
    const calls = [one.replace('x'.repeat(1e6)), other.replace('a'), one.append('b'), other.read()];
    assert.equal(String((await Promise.all(calls)).at(-1)), 'ab');
    assert.deepEqual(fs.readdirSync(folder), ['list']);
  });

  it('keeps the old content when a change fails, and carries on', async () => {
    const file = new DurableFile(path.join(folder, 'list'));
    await file.replace('old');
    fs.mkdirSync(`${file.path}.new`);
    await assert.rejects(file.replace('new'), { code: 'EISDIR' });
    assert.equal(String(await file.read()), 'old');
  });

  it('keeps each damaged content once', async () => {
    const file = new DurableFile(path.join(folder, 'list'));
    const kept = [];
    for (const text of ['{', '{', '[']) kept.push(await file.keepDamaged(Buffer.from(text)));
    assert.equal(fs.readdirSync(folder).length, 2);
    assert.deepEqual(
      kept.map((name) => fs.readFileSync(name, 'utf8')),
      ['{', '{', '['],
    );
  });
});
