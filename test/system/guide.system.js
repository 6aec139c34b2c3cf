// Follows docs/guide.md with the mouse, in the guide's own words. SCREENSHOTS=docs/images makes its
// pictures. PACKAGE names a file from `npm pack` to upload first, which needs the npm registry.
/* global RED */
const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { inRoot } = require('../../scripts/project');
const { useEditor } = require('../support/editor');
const { startNodeRed } = require('../support/node-red-process');
const { startServer } = require('../support/served');
const { until } = require('../support/until');

const guide = ['README.md', 'docs/guide.md'].map((file) => fs.readFileSync(inRoot(file))).join();

/** Words of the editor, which the guide must give in bold. */
function named(words) {
  assert.ok(guide.includes(`**${words}**`), `The guide does not name "${words}".`);
  return words;
}

/** There is no GPIO chip here, so these stand in for libgpiod's tools, and drive nothing. */
const GPIO_TOOLS = {
  gpioset: '[ "$1" = --version ] && echo "gpioset (libgpiod) v1.6.3" || exec sleep 3600',
  gpiofind: '[ "$1" = GPIO25 ] && echo gpiochip0 25',
};

describe('the guide', () => {
  const fob = createCard({ type: 'classic-1k', uid: '5A3C910E' });
  const stranger = createCard({ type: 'classic-1k', uid: 'B7194D62' });
  const sticker = createCard({ type: 'ntag215' });
  let server, page, scratch, env, detect, debug, known, inject, write;

  const editor = useEditor(async () => {
    server = await startServer({ chip: 'mfrc522', bus: 'spi' });
    scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-guide-'));
    for (const [name, script] of Object.entries(GPIO_TOOLS)) {
      fs.writeFileSync(path.join(scratch, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    }
    env = { ...server.env, PATH: `${scratch}:${process.env.PATH}` };
    const flow = [
      { id: 'tab', type: 'tab', label: 'Flow 1' },
      { id: 'note', type: 'comment', z: 'tab', x: 100, y: 800 },
    ];
    return { flow, env };
  });
  const { sees } = editor;
  before(() => ({ page } = editor));
  after(async () => {
    await server?.close();
    if (scratch) fs.rmSync(scratch, { recursive: true, force: true });
  });

  const nodeOf = (id) => page.locator(`g[id="${id}"]`);
  const shows = (id, text) => sees(`g[id="${id}"]`, text);
  const form = () => page.locator('.red-ui-tray').last();
  const row = (label) =>
    form()
      .locator('.form-row:visible')
      .filter({ has: page.getByText(named(label), { exact: true }) })
      .first();
  const button = (within, name) => within.getByRole('button', { name: named(name) }).first();
  const press = (within, name) => button(within, name).click();
  const select = (label, choice) =>
    row(label)
      .locator('select')
      .selectOption({ label: named(choice) });
  const type = (label, text) => row(label).locator('input:visible').fill(text);

  async function pick(label, part, choice) {
    await row(label).locator(`.red-ui-typedInput-${part}`).click();
    const menu = page.locator('.red-ui-typedInput-options:visible');
    await menu.getByText(named(choice), { exact: true }).click();
  }

  /** Waits until so many forms are open, and have stopped sliding. */
  const formsOpen = (count) =>
    page.waitForFunction((count) => {
      const trays = globalThis.$('.red-ui-tray');
      return trays.length === count && (!count || trays.last().css('right') === '0px');
    }, count);

  async function open(id) {
    await nodeOf(id).locator('.red-ui-flow-node').dblclick({ force: true });
    await formsOpen(1);
  }

  async function openConfig(label, icon) {
    await row(label).locator(`.red-ui-button:has(.fa-${icon})`).click();
    await page.waitForSelector('#node-config-dialog-ok');
    await page.waitForFunction(() => globalThis.$('.red-ui-tray').last().css('right') === '0px');
  }

  async function closeConfig(name) {
    await press(form().locator('.red-ui-tray-toolbar'), name);
    await formsOpen(1);
  }

  async function done() {
    await press(form(), 'Done');
    await formsOpen(0);
  }

  async function drag(label, x, y) {
    const search = page.locator('#red-ui-palette-search');
    await search.locator('input').pressSequentially(label);
    const text = new RegExp(`^\\s*${named(label).replace(' ', '\\s*')}\\s*$`);
    const source = page.locator('.red-ui-palette-node:visible').filter({ hasText: text });
    // The palette is filtered a moment after the typing, which moves the node.
    await page.locator('[data-palette-type="comment"]').waitFor({ state: 'hidden' });
    await source.hover();
    await page.mouse.down();
    await page.mouse.move(x, y, { steps: 5 });
    await page.mouse.up();
    await search.locator('.red-ui-searchBox-clear').click();
    await page.locator('[data-palette-type="comment"]').waitFor();
    return page.evaluate(() => RED.view.selection().nodes[0].id);
  }

  async function wire(from, to) {
    await nodeOf(from).locator('.red-ui-flow-port-output .red-ui-flow-port').first().hover();
    await page.mouse.down();
    const input = await nodeOf(to).locator('.red-ui-flow-port-input').boundingBox();
    await page.mouse.move(input.x + input.width / 2, input.y + input.height / 2, { steps: 5 });
    await page.mouse.up();
  }

  /** A warning about unconfigured nodes would keep this from ending. */
  async function deploy() {
    const deployed = page.waitForResponse((response) => response.url().endsWith('/flows'));
    await page.locator('#red-ui-header-button-deploy').getByText(named('Deploy')).click();
    assert.equal((await deployed).status(), 200);
    await until(async () => (await reader())?.information.counters.polls > 10);
  }

  /** Node-RED 5 has a button for each panel, which would close it if it were open. */
  async function showSidebar(name) {
    const toggle = page.locator(`.red-ui-sidebar-tab-bar button[aria-label="${named(name)}"]`);
    if (await toggle.count()) {
      if (!(await toggle.getAttribute('class'))?.includes('selected')) await toggle.click();
      return;
    }
    await page.click('#red-ui-sidebar .red-ui-tab-link-button-menu');
    await page.locator('.red-ui-menu:visible').getByText(named(name), { exact: true }).click();
  }

  const reader = async () => (await (await fetch(`${editor.nodeRed.url}/nfc/readers`)).json())[0];

  /** Holds a card to the board until `meanwhile` has ended. */
  async function hold(card, meanwhile) {
    server.simulator.field.place(card);
    await meanwhile();
    server.simulator.field.remove(card);
    await until(async () => !(await reader()).information.cards.length);
  }

  /** Saves the smallest picture that holds all these parts. */
  async function picture(name, parts, margin = 0, below = margin) {
    if (!process.env.SCREENSHOTS) return;
    await page.mouse.move(0, 0);
    const boxes = await Promise.all(parts.map((part) => part.boundingBox()));
    const x = Math.min(...boxes.map((box) => box.x)) - margin;
    const y = Math.min(...boxes.map((box) => box.y)) - margin;
    const width = Math.max(...boxes.map((box) => box.x + box.width)) + margin - x;
    const height = Math.max(...boxes.map((box) => box.y + box.height)) + below - y;
    const file = path.join(process.env.SCREENSHOTS, `${name}.png`);
    await page.screenshot({ path: file, clip: { x, y, width, height }, animations: 'disabled' });
  }

  async function pictureOfFlow(name, ...ids) {
    await page.mouse.click(900, 700);
    await picture(name, ids.map(nodeOf), 20);
  }
  const pictureOfForm = (name, last) =>
    picture(name, [form().locator('.red-ui-tray-header'), last], 0, 8);

  if (process.env.PACKAGE) {
    it('installs the package in an empty user folder', async () => {
      await editor.nodeRed.stop();
      const folder = fs.mkdtempSync(path.join(scratch, 'user-'));
      fs.writeFileSync(
        path.join(folder, 'settings.js'),
        'module.exports = { telemetry: { enabled: false }, editorTheme: { tours: false } };',
      );
      editor.nodeRed = await startNodeRed(folder, env);
      await page.goto(editor.nodeRed.url);
      await page.waitForSelector('[data-palette-type="inject"]');
      await page.waitForSelector('#red-ui-loading-progress', { state: 'hidden' });
      await page.evaluate(() => void (globalThis.$.fx.off = true));
      await page.click('#red-ui-header-button-sidemenu');
      await page.getByText(named('Manage palette')).click();
      await form().getByText(named('Install'), { exact: true }).click();
      await form().locator('input[name=tarball]').setInputFiles(process.env.PACKAGE);
      await form()
        .getByRole('button', { name: named('Upload'), exact: true })
        .click();
      await page.waitForSelector('[data-palette-type="nfc-control"]', { timeout: 600_000 });
      await press(form(), 'Close');
      await formsOpen(0);
    }).timeout(660_000);
  }

  it('sees the first tap on the simulator', async () => {
    detect = await drag('NFC detect', 300, 220);
    await open(detect);
    await openConfig('Reader', 'plus');
    await sees('#node-config-input-bus', named('Simulator (no hardware)'));
    assert.equal(await page.inputValue('#node-config-input-bus'), 'simulator');
    await closeConfig('Add');
    await done();
    debug = await drag('debug', 500, 160);
    await wire(detect, debug);
    await deploy();
    await shows(detect, 'connected');
    await pictureOfFlow('first-flow', detect, debug);

    await showSidebar('NFC');
    await sees('.nfc-tray', named('Simulated cards'));
    await press(page.locator('.nfc-tray .nfc-row', { hasText: 'MIFARE Classic 1K' }), 'Tap');
    await sees('.nfc-taps', named('Recent taps'));
    await sees('.nfc-taps', 'A1B2C3D4');
    await sees('.nfc-present', 'No card');
    const tabs = page.locator('#red-ui-sidebar .red-ui-tabs').first();
    await picture('first-tap', [tabs, page.locator('.nfc-taps')], 0, 8);
    await showSidebar('Debug messages');
    await sees('.red-ui-debug-msg', 'A1B2C3D4');
  });

  it('finds an RC522 on SPI, and sees a card on it', async () => {
    // The served chip has no file in /dev, where the form looks for devices.
    const json = { spi: [server.device], uart: [], i2c: [] };
    await page.route('**/nfc/devices', (route) => route.fulfill({ json }));
    await open(detect);
    await openConfig('Reader', 'pencil');
    await sees('.red-ui-tray-titlebar', 'NFC reader');
    await select('Bus', 'SPI');
    await type('Reset pin', '25');
    await press(form(), 'Test');
    await sees('#nfc-reader-test ~ .nfc-note', /Found the MFRC522 .* The wiring works/);
    await pictureOfForm('reader-form', page.locator('#nfc-reader-test ~ .nfc-note'));
    await closeConfig('Update');
    await done();
    await deploy();
    await hold(fob, () => sees('.red-ui-debug-msg', fob.uid));
  });

  it('names a card', async () => {
    known = await drag('NFC known', 500, 220);
    await wire(detect, known);
    await open(known);
    await openConfig('List', 'plus');
    await closeConfig('Add');
    await done();
    await deploy();
    await showSidebar('NFC');
    await hold(fob, () => shows(known, 'not on the list'));
    await sees('.nfc-events', named('Who came when'));
    await button(page.locator('.nfc-events'), 'Name this card').waitFor();
    const tabs = page.locator('#red-ui-sidebar .red-ui-tabs').first();
    await picture('name-card', [tabs, page.locator('.nfc-events .nfc-entry').first()], 0, 8);
    await press(page.locator('.nfc-events'), 'Name this card');
    const dialog = page.locator('.nfc-dialog:visible');
    await dialog.getByLabel(named('Name'), { exact: true }).fill('Blue fob');
    await press(dialog, 'Save');
    await sees('.nfc-cards', 'Blue fob');
    await hold(fob, () => shows(known, 'Blue fob: known'));
  });

  it('opens a door for that card, and for no other', async () => {
    const trigger = await drag('trigger', 700, 220);
    const lock = await drag('debug', 860, 220);
    await wire(known, trigger);
    await wire(trigger, lock);
    await open(trigger);
    await form().locator('#node-input-duration').fill('3');
    await form()
      .locator('#node-input-units')
      .selectOption({ label: named('Seconds') });
    await done();
    await open(lock);
    await form().getByLabel(named('node status (32 characters)')).check();
    await type('Name', 'lock');
    await done();
    await deploy();

    const state = nodeOf(lock).locator('.red-ui-flow-node-status-label');
    await hold(stranger, () => shows(known, 'not on the list'));
    assert.equal(await state.textContent(), '');
    const commands = page.locator('.red-ui-debug-msg', { hasText: 'node: lock' });
    await hold(fob, () => commands.filter({ hasText: '"1"' }).waitFor({ state: 'attached' }));
    await pictureOfFlow('door', detect, debug, lock, known);
    await state.getByText('0').waitFor();

    const wholeWindow = page.viewportSize();
    await page.setViewportSize({ width: 1280, height: 480 });
    await picture('overview', [page.locator('#red-ui-main-container')]);
    await page.setViewportSize(wholeWindow);
  });

  async function askForSticker() {
    await nodeOf(inject).locator('.red-ui-flow-node-button-button').click();
    await shows(write, 'waiting for a card');
  }

  async function checkSticker() {
    await shows(write, 'done');
    await press(page.locator('.nfc-present'), 'Read memory');
    await sees('.nfc-memory', named('Message for phones (NDEF)'));
    await sees('.nfc-memory', 'https://nodered.org');
  }

  it('writes a link to one sticker', async () => {
    inject = await drag('inject', 400, 400);
    write = await drag('NFC NDEF', 620, 400);
    await wire(inject, write);
    await open(write);
    await row('Reader').locator('select').selectOption({ index: 0 });
    await pick('Operation', 'option-trigger', 'Write');
    await pick('Kind', 'option-trigger', 'Link');
    await pick('Content', 'type-select', 'text');
    await type('Content', 'https://nodered.org');
    await type('Wait (ms)', '30000');
    await pictureOfForm('sticker-form', row('Wait (ms)'));
    await done();
    await deploy();

    await askForSticker();
    await hold(sticker, checkSticker);
    assert.ok(sticker.memory.includes('\x04nodered.org'), 'the link is on the sticker');
  });

  it('writes it to a simulated sticker too', async () => {
    await page.locator('.nfc-memory').getByRole('button', { name: 'Close' }).click();
    await open(detect);
    await openConfig('Reader', 'pencil');
    await select('Bus', 'Simulator (no hardware)');
    await closeConfig('Update');
    await done();
    await deploy();
    await askForSticker();
    await press(page.locator('.nfc-tray .nfc-row', { hasText: 'NTAG213' }), 'Hold');
    await checkSticker();
  });
});
