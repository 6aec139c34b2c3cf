/* global RED */
const assert = require('node:assert/strict');
const { UNTRANSLATED, useEditor } = require('../support/editor');
const { FifoKeyboard } = require('../support/keyboard');
const { until } = require('../support/until');
const { startInNewFolder } = require('../support/user-folder');

function doorAt({ device }) {
  const onTab = (x, node) => ({ z: 'tab', x, y: 100, wires: [], ...node });
  const uidFormat = 'decimal-10-reversed';
  return [
    { id: 'tab', type: 'tab', label: 'Door' },
    { id: 'reader', type: 'nfc-reader', name: 'Desk', bus: 'keyboard', device },
    { id: 'tags', type: 'nfc-tags', name: 'Members' },
    onTab(150, { id: 'detect', type: 'nfc-detect', reader: 'reader', wires: [['known'], []] }),
    onTab(350, { id: 'known', type: 'nfc-known', tags: 'tags', uidFormat, wires: [['lock'], []] }),
    onTab(550, { id: 'lock', type: 'debug', console: true, complete: 'tag.name' }),
  ];
}

const overviewOf = async (nodeRed) => (await nodeRed.call('readers')).json[0];
const isOnline = (nodeRed) =>
  until(async () => (await overviewOf(nodeRed)).information.status === 'online');

describe('a keyboard reader in the editor', () => {
  let fifo, page;
  const editor = useEditor(() => ({ flow: doorAt((fifo = new FifoKeyboard())) }));
  const { sees, screenshot } = editor;
  before(async () => {
    ({ page } = editor);
    await page.evaluate(() => RED.sidebar.show('nfc'));
    await isOnline(editor.nodeRed);
  });
  after(() => fifo.remove());

  const press = (within, name) => page.locator(within).getByRole('button', { name }).click();
  async function submit(name, action) {
    await page.locator('.nfc-dialog').getByLabel('Name', { exact: true }).fill(name);
    await press('.nfc-dialog', action);
    await page.waitForSelector('.nfc-dialog', { state: 'detached' });
  }

  it('names a typed card, which then opens', async () => {
    fifo.type('1426522848\n');
    await sees('.nfc-taps', /1426522848.*as typed.*Name this card/);
    await screenshot('keyboard-refused');
    await press('.nfc-taps', 'Name this card');
    await submit('Ada', 'Save');
    await sees('.nfc-cards', /Ada.*E0020755\*/);
    await sees('.nfc-taps', /1426522848.*Ada/);
    fifo.type('1426522848\n');
    await editor.nodeRed.logged(/debug:lock\] Ada/);
  });

  it('adds the next card', async () => {
    await press('.nfc-list', 'Add the next card');
    await submit('Bob', 'Wait for the card');
    await sees('.nfc-list', 'Tap the new card now');
    fifo.type('0000012345\n');
    await sees('.nfc-taps', /0000012345.*Bob/);
  });

  it('shows any text as text, and offers no memory', async () => {
    const html = '<img src=x onerror="hasRun=1">';
    fifo.type(`${html}\n`);
    await sees('.nfc-taps', html);
    await screenshot('keyboard-taps');
    const shown = await page.locator('.nfc-reader').innerText();
    assert.doesNotMatch(shown, /memory|On the reader|Name this card/i);
    assert.doesNotMatch(shown, UNTRANSLATED);
  });
});

describe('a keyboard reader that two real Node-REDs want', () => {
  let fifo;
  const running = new Set();
  before(() => (fifo = new FifoKeyboard()));
  after(async () => {
    for (const nodeRed of running) await nodeRed.stop();
    fifo.remove();
  });

  async function start(env) {
    const nodeRed = await startInNewFolder({ flow: doorAt(fifo), env: { ...process.env, ...env } });
    running.add(nodeRed);
    return nodeRed;
  }

  it('goes to the second when the first ends on SIGTERM, with no key to wake it', async () => {
    const env = fifo.asEvdev();
    const first = await start(env);
    await isOnline(first);
    const second = await start(env);
    await second.logged(/Another program has grabbed the reader/);
    running.delete(first);
    await first.stop();
    assert.match(first.log(), /Stopped flows/);
    assert.doesNotMatch(first.log(), /timed out|cannot be grabbed/);

    await isOnline(second);
    fifo.unplug();
    await until(async () => (await overviewOf(second)).information.status === 'offline');
    fifo.plug();
    await isOnline(second);
    fifo.type('0000012345\n');
    const { uid, typed } = await until(async () => (await overviewOf(second)).taps[0]);
    assert.deepEqual([uid, typed, fifo.openedBy(second.pid)], ['0000012345', true, 1]);
  });
});
