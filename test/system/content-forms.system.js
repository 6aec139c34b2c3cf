/* global RED */
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { useEditor } = require('../support/editor');
const { HTML } = require('../support/sample-cards');

const STORED = /1F023C4455/i;
const PASSWORD = 'correct horse';
const place = (y) => ({ z: 'tab', x: 200, y, wires: [[], []] });
const FLOW = [
  { id: 'tab', type: 'tab', label: 'Flow' },
  { id: 'reader', type: 'nfc-reader', bus: 'simulator' },
  { id: 'keys', type: 'nfc-keys', name: 'Staff' },
  { id: 'spare', type: 'nfc-keys', name: 'Spare' },
  {
    ...place(60),
    id: 'tap',
    type: 'nfc-simulate',
    reader: 'reader',
    operation: 'place',
    cardType: 'ntag213',
  },
  { ...place(120), id: 'detect', type: 'nfc-detect', reader: 'reader', wires: [['write'], []] },
  { ...place(180), id: 'write', type: 'nfc-ndef', operation: 'write', wires: [[]] },
  { ...place(240), id: 'door', type: 'nfc-auth', keys: 'spare', allowPublicKeys: false, block: 4 },
];
const credentials = {
  keys: {
    keys: `old = 1F023C445501\ndoor = 1F023C445502\n${HTML.replaceAll('=', '')} = 1F023C445503`,
  },
  spare: { keys: '1F023C445504' },
};

describe('the forms for keys, doors and content', () => {
  const editor = useEditor(() => ({ flow: FLOW, credentials }));
  const { cancel, choose, deploy, drag, fill, load, open, pointAt, save, screenshot, sees } =
    editor;
  const deployedNames = async () => (await editor.nodeRed.call('keys/keys/names', {})).json.names;
  const isValid = (id) => editor.page.evaluate((id) => RED.nodes.node(id).valid, id);
  const removeButton = (name) => editor.page.locator(`.nfc-stored-key:has-text("${name}") button`);

  /** Reads the flows and credentials from disk again, as a restart does. */
  async function reload() {
    const headers = { 'Node-RED-Deployment-Type': 'reload' };
    assert.ok((await fetch(`${editor.nodeRed.url}/flows`, { method: 'POST', headers })).ok);
    await load();
  }

  it('generates, adds and removes keys, and never gets a stored one', async () => {
    const { page } = editor;
    const answers = [];
    page.on('response', (response) => answers.push(response.text().catch(() => '')));
    const [, ...kept] = await deployedNames();

    await open('keys');
    await removeButton('door').click();
    await cancel();
    await open('keys');
    await removeButton('old').click();
    await page.fill('#nfc-keys-new-name', 'master');
    await page.click('#nfc-keys-generator button');
    await sees('.nfc-note', ', master');
    const line = await page.inputValue('#nfc-keys-text');
    assert.match(line, /^master = [\dA-F]{32} type=aes\n$/);
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.click('button:text("Save as file")'),
    ]);
    assert.equal(fs.readFileSync(await download.path(), 'utf8'), line);
    await screenshot('nfc-keys-changed', '.red-ui-tray');
    await save();
    await open('keys');
    assert.equal(await page.inputValue('#nfc-keys-text'), line);
    assert.equal(await removeButton('old').innerText(), 'Keep');
    await save();
    await deploy();
    await reload();
    assert.deepEqual(await deployedNames(), [...kept, 'master']);

    await open('keys');
    await page.fill('#nfc-keys-text', 'El67EC67C7FF\nFFFFFFFFFFFF\nA0A1A2');
    await sees('.nfc-note', /line 1 is not hex.*line 3 has 3 bytes/);
    await screenshot('nfc-keys-typos', '.red-ui-tray');
    await page.fill('#nfc-keys-text', 'till = 2F023C445566');
    await save();
    await deploy();
    await reload();
    assert.deepEqual(await deployedNames(), [...kept, 'master', 'till']);

    await open('keys');
    await page.check('#nfc-keys-replace');
    await page.fill('#nfc-keys-text', 'only = 3F023C445566');
    await save();
    await deploy();
    await reload();
    assert.deepEqual(await deployedNames(), ['only']);
    const received = (await Promise.all(answers)).join();
    assert.match(received, /"stored":\["old@0"/);
    assert.doesNotMatch(received, STORED);
    assert.ok(!received.includes(line.split(' ')[2]));
  });

  it('writes a Wi-Fi login whose password is in no flow', async () => {
    const { page, nodeRed } = editor;
    await open('write');
    assert.equal(await page.isVisible('#node-input-password'), false);
    await choose('kind', 'contact');
    await screenshot('nfc-ndef-contact', '.red-ui-tray');
    await choose('kind', 'wifi');
    await pointAt('ssid', 'value');
    await fill('ssid', 'Home');
    await page.fill('#node-input-password', PASSWORD);
    await screenshot('nfc-ndef-wifi', '.red-ui-tray');
    await save();
    await deploy();
    await reload();
    await open('write');
    assert.equal(await page.inputValue('#node-input-password'), '__PWRD__');
    await save();
    assert.equal(await page.evaluate(() => RED.nodes.dirty()), false);
    await page.click('#tap .red-ui-flow-node-button-button');
    await page.waitForSelector('#write :text("done")');
    const flows = await (await fetch(`${nodeRed.url}/flows`)).text();
    assert.match(flows, /"ssid":"Home"/);
    assert.ok(!`${flows}${nodeRed.log()}`.includes(PASSWORD));
  });

  it('makes nfc-auth invalid without keys or the tick', async () => {
    const { page } = editor;
    await open('spare');
    await page.click('.red-ui-tray-toolbar button:text("Delete")');
    await page.waitForSelector('.red-ui-tray', { state: 'detached' });
    assert.equal(await isValid('door'), false);

    const id = await drag('nfc-auth');
    assert.equal(await isValid(id), false);
    await open(id);
    await page.selectOption('#node-input-keys', '_ADD_');
    await sees('.nfc-note', 'Choose your keys, or tick');
    await screenshot('new-nfc-auth', '.red-ui-tray');
    await page.check('#node-input-allowPublicKeys');
    await save();
    assert.equal(await isValid(id), true);
    await open(id);
    await page.uncheck('#node-input-allowPublicKeys');
    await page.selectOption('#node-input-keys', 'keys');
    await save();
    assert.equal(await isValid(id), true);
  });
});
