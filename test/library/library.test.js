const assert = require('node:assert/strict');
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { promisify } = require('node:util');
const library = require('@tapflow/node-red-nfc');
const { byDepth } = require('../support/depth');
const { startServer } = require('../support/served');

const { NfcError, openReader, parseKeys } = library;
const root = path.join(__dirname, '../..');
const node = (args, options) =>
  promisify(execFile)(process.execPath, args, { cwd: root, ...options });
const [, example] = /```js\n([^]*?)```/.exec(
  fs.readFileSync(path.join(root, 'docs/library.md'), 'utf8'),
);

describe('the library', () => {
  let reader;
  afterEach(() => reader?.close());

  it('exports little, and nothing by a deeper path', () => {
    assert.deepEqual(Object.keys(library).sort(), ['NfcError', 'openReader', 'parseKeys']);
    assert.throws(() => require('@tapflow/node-red-nfc/dist/lib/errors'), {
      code: 'ERR_PACKAGE_PATH_NOT_EXPORTED',
    });
  });

  it("runs the docs' ten lines on a spidev device, and ends", async () => {
    assert.ok(example.trim().split('\n').length <= 10);
    const server = await startServer({ cards: [{ type: 'classic-1k', uid: '000A01B0' }] });
    server.simulator.field.cards[0].memory.fill(0xab, 64, 80);
    const { stdout } = await node(['-e', example], { env: server.env }).finally(server.close);
    assert.equal(stdout, `000A01B0 ${'ab'.repeat(16)}\n`);
  });

  it('has types that take that example, and catch a mistake in it', async () => {
    fs.mkdirSync(path.join(root, '.cache'), { recursive: true });
    const file = path.join(root, '.cache/example.ts');
    const typed = example.replace(/const (\{.*\}) = require\((.*)\)/, 'import $1 from $2');
    fs.writeFileSync(
      file,
      `${typed}\n// @ts-expect-error\nopenReader().then((reader) => reader.read({ uid: '' }, { blok: 4 }));`,
    );
    const flags = [
      '--ignoreConfig',
      '--noEmit',
      '--strict',
      ...byDepth(['--skipLibCheck'], []),
      '--module',
      'node16',
      '--types',
      'node',
    ];
    assert.equal((await node([require.resolve('typescript/bin/tsc'), ...flags, file])).stdout, '');
  });

  it('works on a Classic', async () => {
    reader = await openReader();
    const remove = reader.simulate('classic-1k', '11223344');
    const card = await reader.waitForCard();
    const keys = parseKeys('wrong = 010203040506\nright = FFFFFFFFFFFF');
    assert.deepEqual(keys, { names: ['wrong', 'right'] });
    await assert.rejects(reader.authenticate(card, { keys, key: 'wrong' }), {
      code: 'AUTH_FAILED',
    });
    await reader.authenticate(card, { keys, key: 'right' });
    await reader.write(card, { block: 4, data: Uint8Array.of(1, 2) });
    assert.deepEqual(await reader.read(card, { block: 4 }), Buffer.concat([Buffer.of(1, 2)], 16));
    await reader.value(card, { operation: 'write', block: 5, amount: 9 });
    assert.equal(await reader.value(card, { operation: 'decrement', block: 5, amount: 2 }), 7);
    await reader.halt(card);
    remove();
    assert.deepEqual(await new Promise((resolve) => reader.on('left', resolve)), card);
  });

  it("takes a dictionary's text, and the bytes of a Proxmark key file", async () => {
    reader = await openReader();
    reader.simulate('classic-1k');
    const card = await reader.waitForCard();
    for (const list of ['// factory\r\nffffffffffff,\r\n', Buffer.alloc(192, 0xff)]) {
      assert.deepEqual(
        await reader.read(card, { block: 4, keys: parseKeys(list) }),
        Buffer.alloc(16),
      );
    }
  });

  it('works on a tag', async () => {
    reader = await openReader({ chip: 'clrc663' });
    reader.simulate('ntag213');
    const tag = await reader.waitForCard();
    await reader.writeNdef(tag, 'https://example.com/');
    assert.equal((await reader.readNdef(tag))[0].data, 'https://example.com/');
    await reader.writePages(tag, { page: 30, data: Buffer.from('abcd') });
    assert.equal(String(await reader.readPages(tag, { page: 30, count: 1 })), 'abcd');
    assert.equal((await reader.control({ operation: 'random', count: 5 })).length, 5);
    assert.equal(reader.information.counters.taps, 1);
  });

  it('works on an ISO 15693 tag and a DESFire together', async () => {
    reader = await openReader({ chip: 'clrc663', technologies: 'iso14443a, iso15693' });
    const arrivalOf = (type) =>
      new Promise((resolve) => {
        reader.on('arrived', resolve);
        reader.simulate(type);
      });
    const [tag, desfire] = [await arrivalOf('icode-slix'), await arrivalOf('desfire-ev1')];
    await reader.write(tag, { block: 2, data: Buffer.from('abcd') });
    assert.equal(String(await reader.read(tag, { block: 2 })), 'abcd');
    const noApplications = await reader.exchange(desfire, Buffer.from('906A000000', 'hex'));
    assert.deepEqual(noApplications, Buffer.of(0x91, 0x00));
  });

  it('refuses what plain JavaScript can get wrong', async () => {
    reader = await openReader();
    reader.simulate('classic-1k');
    const card = await reader.waitForCard();
    for (const call of [
      () => reader.write(undefined, { block: 4, data: Buffer.of(1) }),
      () => reader.write(card, { block: 4, data: 'FF' }),
      () => reader.read(card, { block: 4, keys: 'FFFFFFFFFFFF' }),
      () => reader.read(card, { block: 4.5 }),
      () => reader.value(card, { operation: 'debit', block: 4, amount: 1 }),
      () => reader.value(card, { operation: 'write', block: 4, amount: 1, minimum: 'none' }),
      () => openReader({ bus: 'usb' }),
    ]) {
      await assert.rejects(
        call,
        (error) => error instanceof NfcError && error.code === 'INVALID_INPUT',
        String(call),
      );
    }
  });

  it('does not open a reader that is not there', () =>
    assert.rejects(openReader({ bus: 'spi', device: '/dev/spidev97.0' }), {
      code: 'READER_OFFLINE',
    }));
});
