/* global RED */
const assert = require('node:assert/strict');
const { nodeTypes } = require('../../scripts/project');
const { UNTRANSLATED, useEditor } = require('../support/editor');
const { forTests } = require('../support/node-red-process');
const { exampleFiles, readExample } = require('../support/recipes');
const { HTML } = require('../support/sample-cards');

const CONFIG_TYPES = ['nfc-reader', 'nfc-keys', 'nfc-tags'];
const examples = exampleFiles.flatMap(readExample);
const demo = readExample('demo.json');

/** Each node as an example has it, and as a flow would that lacks every setting. */
const forms = nodeTypes.flatMap((type, row) => {
  const place = (x) =>
    CONFIG_TYPES.includes(type) ? {} : { z: 'forms', x, y: row * 50, wires: [] };
  const example = examples.find((node) => node.type === type) ?? { type, name: 'Staff' };
  const reader = example.reader && { reader: example.reader };
  const keys = example.keys && { keys: 'full-nfc-keys' };
  const tags = example.tags && { tags: 'full-nfc-tags' };
  return [
    { ...example, id: `full-${type}`, ...keys, ...tags, ...place(150) },
    { type, id: `bare-${type}`, ...reader, ...tags, ...place(400) },
  ];
});

describe('the editor', () => {
  const editor = useEditor(() => ({
    flow: [...forTests(demo), { id: 'forms', type: 'tab', label: 'Forms' }, ...forms],
  }));
  const { cancel, choose, deploy, fill, load, open, pointAt, save, screenshot, sees } = editor;
  let page;
  before(() => ({ page } = editor));

  /** What a deploy would save. A config node's form gives numbers back as strings, and fills gaps. */
  const settingsOf = (id) =>
    page.evaluate((id) => {
      const node = RED.nodes.node(id);
      const isConfig = node._def.category === 'config';
      const entries = Object.entries(node._def.defaults).map(([name, { value, type }]) => [
        name,
        isConfig || type || name === 'name' ? String(node[name] ?? value) : node[name],
      ]);
      return Object.fromEntries(entries);
    }, id);

  const offeredNames = () =>
    page.$$eval('#nfc-key-names option', (options) => options.map(({ value }) => value));

  const isValid = (id) => page.evaluate((id) => RED.nodes.node(id).valid, id);

  it('opens the demo beside the sidebar, where its card gets a name', async () => {
    const tap = () => page.click('#nfc-demo-tap .red-ui-flow-node-button-button');
    await page.waitForSelector('#nfc-demo-detect :text("connected")');
    await tap();
    await page.waitForSelector('#nfc-demo-stranger :text("unknown")');
    await page.waitForSelector('#nfc-demo-balance :text("750")');
    await page.click('.nfc-taps button:text("Name this card")');
    await page.locator('.nfc-dialog').getByLabel('Name', { exact: true }).fill('Blue fob');
    await page.keyboard.press('Enter');
    await sees('.nfc-cards', 'Blue fob');
    await page.waitForSelector('#nfc-demo-tap :text("tapped")');
    await tap();
    await page.waitForSelector('#nfc-demo-welcome :text("Blue fob")');
    await page.waitForSelector('#nfc-demo-tap :text("tapped")');
    await sees('.nfc-events', 'Blue fob');
    await screenshot('demo');
  });

  it('has the everyday nodes first and apart, and finds them by everyday words', async () => {
    const typesIn = (place) =>
      page.$$eval(`${place} [data-palette-type^="nfc-"]:visible`, (nodes) =>
        nodes.map(({ dataset }) => dataset.paletteType),
      );
    const everyday = ['nfc-detect', 'nfc-known', 'nfc-ndef', 'nfc-purse', 'nfc-simulate'];
    assert.deepEqual(await typesIn('#red-ui-palette-container-NFC'), everyday);
    assert.deepEqual((await typesIn('#red-ui-palette-container')).slice(0, 5), everyday);
    const search = page.locator('#red-ui-palette-search input');
    for (const word of ['rfid', 'tag', 'sticker']) {
      await search.fill('no such node');
      await search.press('End');
      await page.waitForSelector('[data-palette-type="nfc-detect"]', { state: 'hidden' });
      // A group that is still sliding shut would end up hidden.
      await page.waitForFunction(() => !globalThis.$(':animated').length);
      await search.fill(word);
      await search.press('End');
      await page.waitForSelector('[data-palette-type="nfc-detect"]');
      assert.deepEqual(await typesIn('#red-ui-palette-container'), everyday);
    }
    await search.fill('');
    await search.press('End');
  });

  for (const { id, type } of forms) {
    it(`opens the form of ${id} and saves it unchanged`, async () => {
      const before = await settingsOf(id);
      await open(id);
      const shown = await page.locator('.red-ui-tray form').first().innerText();
      assert.doesNotMatch(shown, UNTRANSLATED, 'a string is missing');
      await page.evaluate((type) => RED.sidebar.help.show(type), type);
      await screenshot(id, '.red-ui-tray');
      await save();
      assert.deepEqual(await settingsOf(id), before);
      assert.equal(await isValid(id), true);
    });
  }

  it('marks a bad number, and shows only the rows that apply', async () => {
    await open('full-nfc-value');
    await choose('operation', 'read');
    assert.equal(await page.isVisible('[for=node-input-minimum]'), false);
    await pointAt('operation', 'msg');
    assert.equal(await page.isVisible('[for=node-input-minimum]'), true);
    await fill('block', 'five');
    await save();
    assert.equal(await isValid('full-nfc-value'), false);
  });

  it('lets a bad number pass in a row that does not apply', async () => {
    await open('bare-nfc-value');
    await choose('operation', 'decrement');
    await pointAt('minimum', 'value');
    await fill('minimum', 'none');
    await sees('.nfc-note', 'Minimum must be a whole number');
    await choose('operation', 'read');
    await save();
    assert.equal(await isValid('bare-nfc-value'), true);
  });

  for (const [type, choices, name, typed, said] of [
    ['nfc-value', {}, 'block', '256', 'Block must be a whole number from 0 to 255'],
    ['nfc-write', {}, 'block', '7', 'trailer of sector 1'],
    ['nfc-write', {}, 'block', '0x8F', 'trailer of sector 32'],
    ['nfc-write', {}, 'block', '131', 'a data block in sector 32'],
    ['nfc-read', {}, 'block', '0', 'block 0 holds the UID'],
    ['nfc-value', {}, 'backup', '11', 'cannot hold a value'],
    ['nfc-ultralight', {}, 'page', '3', 'Pages 0 to 3 hold the UID'],
    ['nfc-auth', {}, 'key', 'a0 a1 a2 a3 a4 a5', 'This looks like a key'],
    ['nfc-auth', {}, 'key', 'door', 'Choose the list'],
    ['nfc-detect', {}, 'cardTypes', 'ntag*, clasic', 'Give card types'],
    ['nfc-desfire', {}, 'application', 'door', 'six hex digits'],
    ['nfc-simulate', {}, 'uid', '04A1B2', 'A UID is 4, 7, 8 or 10 bytes'],
    ['nfc-card', { operation: 'set-keys' }, 'sectors', '1-40', 'Give sectors from 0 to 39'],
    ['nfc-card', { operation: 'set-keys', access: 'custom' }, 'rules', 'fly: A', 'no such rules'],
  ]) {
    it(`says "${said}" while ${typed} is typed in ${type}`, async () => {
      await open(`bare-${type}`);
      for (const [list, value] of Object.entries(choices)) {
        await choose(list, value);
      }
      if (type !== 'nfc-detect') await pointAt(name, 'value');
      await fill(name, typed);
      await sees(`#node-input-${name} ~ .nfc-note`, said);
      await screenshot(`note-${type}-${name}-${typed}`.replace(/\W+/g, '-'), '.red-ui-tray');
      await fill(name, '${FROM_ENVIRONMENT}');
      assert.equal(await page.isVisible(`#node-input-${name} ~ .nfc-note`), false);
      await cancel();
    });
  }

  it('labels nodes by what they do', async () => {
    const labelOf = (type, settings) =>
      page.evaluate(
        ([type, settings]) => {
          const _def = RED.nodes.getType(type);
          return _def.label.call({ ...settings, type, _def, _: _def._ });
        },
        [type, settings],
      );
    for (const [type, settings, label] of [
      ['nfc-read', { block: '4', count: '3' }, 'read 4-6'],
      ['nfc-read', { block: 4, count: 4 }, 'read 4-8'],
      ['nfc-read', { block: 4, count: 4, service: 11 }, 'read 4-7'],
      ['nfc-read', { block: 400, count: 2 }, 'read 400-401'],
      ['nfc-read', { block: '4', count: '' }, 'read 4'],
      ['nfc-read', { block: '', count: 3 }, 'read'],
      ['nfc-read', { block: 4, name: 'Badge' }, 'Badge'],
      ['nfc-value', { operation: 'decrement', block: 5 }, 'decrement 5'],
      ['nfc-desfire', { operation: 'debit', file: 2 }, 'debit 2'],
      ['nfc-desfire', { operation: 'files', file: 2 }, 'list files'],
      ['nfc-ultralight', { page: 4 }, 'read page 4-7'],
    ]) {
      assert.equal(await labelOf(type, settings), label);
    }
  });

  it('checks a key list as it is typed, and offers its names before a deploy', async () => {
    await open('bare-nfc-keys');
    await page.fill('#nfc-keys-text', 'door = A1B2C3D4E5F6\ntill = A1B2C3');
    await sees('.nfc-note', 'The key on line 2 has 3 bytes');
    await page.fill('#nfc-keys-text', 'door = A1B2C3D4E5F6\n<img src> = 0102030405FF');
    await sees('.nfc-note', 'door, <img src>');
    await page.fill('#node-config-input-name', HTML);
    await save();
    await open('bare-nfc-auth');
    await page.selectOption('#node-input-keys', 'bare-nfc-keys');
    await pointAt('key', 'value');
    await fill('key', 'dor');
    await sees('.nfc-note', 'has no key of that name');
    assert.deepEqual(await offeredNames(), ['door', '<img src>']);
    await cancel();
  });

  it('stores keys on several lines, keeps them, and never gets them back', async () => {
    await open('full-nfc-keys');
    await page.fill('#nfc-keys-text', '# Staff\nold = A1B2C3D4E5F6\nblank = FFFFFFFFFFFF');
    await save();
    await open('nfc-demo-auth');
    await page.selectOption('#node-input-keys', 'full-nfc-keys');
    await pointAt('key', 'value');
    await fill('key', 'blank');
    await save();
    await deploy();

    const answers = [];
    page.on('response', (response) => answers.push(response.text().catch(() => '')));
    await load();
    await open('full-nfc-keys');
    assert.equal(await page.inputValue('#nfc-keys-text'), '');
    await sees('.nfc-note', 'old, blank');
    await screenshot('stored-nfc-keys', '.red-ui-tray');
    await page.fill('#node-config-input-name', 'Renamed');
    await save();
    await deploy();
    await open('nfc-demo-auth');
    await page.waitForSelector('#nfc-key-names option', { state: 'attached' });
    assert.deepEqual(await offeredNames(), ['old', 'blank']);
    await cancel();
    const received = (await Promise.all(answers)).join();
    assert.ok(received.includes('"has_keys":true'));
    assert.ok(!received.includes('A1B2C3D4E5F6'));

    await page.waitForSelector('#nfc-demo-detect :text("connected")');
    await page.click('#nfc-demo-tap .red-ui-flow-node-button-button');
    await page.waitForSelector('#nfc-demo-auth :text("accepted")');
  });
});
