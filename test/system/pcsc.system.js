// Needs pcscd and Chromium.
/* global RED */
const assert = require('node:assert/strict');
const { systemClock } = require('../../dist/lib/clock');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { Field } = require('../../dist/lib/simulator/field');
const { createUsbReader } = require('../../dist/lib/simulator/pcsc/readers');
const { UNTRANSLATED, useEditor } = require('../support/editor');
const { runCheck } = require('../support/nfc-check');
const { describeMishaps } = require('../support/pcsc-mishaps');
const { startPcscd } = require('../support/pcscd');
const { PcscdRig } = require('../support/pcscd-rig');
const { childrenOf, isRunning } = require('../support/pcscd-processes');
const { setValue, valueIn } = require('../support/purse');
const { readRecipe } = require('../support/recipes');
const { HTML } = require('../support/sample-cards');
const { until } = require('../support/until');

describe('a USB reader behind the real pcscd', () => {
  let pcscd;
  before(async () => (pcscd = await startPcscd()));
  after(() => pcscd?.close());
  describeMishaps(() => PcscdRig.start({ pcscd }));
});

describe('a USB reader in real time, in a real Node-RED', () => {
  const field = new Field();
  const card = createCard({ type: 'classic-1k' });
  const recipe = readRecipe('prepaid-purse');
  const input = (name) => `#node-config-input-${name}`;
  let pcscd, usb, page;
  const editor = useEditor(async () => {
    pcscd = await startPcscd();
    await pcscd.stop();
    const signal = { type: 'nfc-control', id: 'signal', operation: 'signal', light: 'red' };
    recipe.flow.push({ ...signal, z: recipe.id('tab'), x: 800, y: 500, wires: [[]] });
    recipe.node('pay').wires[0].push('signal');
    return { flow: recipe.flow, env: pcscd.env };
  });
  const { cancel, deploy, open, save, screenshot, sees } = editor;
  before(() => ({ page } = editor));
  after(async () => {
    usb?.close();
    await pcscd?.close();
  });

  const information = async () => (await editor.nodeRed.call('readers')).json[0].information;
  const plug = (options) =>
    pcscd.plug(
      (usb = createUsbReader({ model: 'acr122u', clock: systemClock, field, ...options })),
    );
  async function test(finding) {
    await page.click('#nfc-reader-test');
    await sees('.form-row:has(#nfc-reader-test) .nfc-note', finding);
  }

  it('names the trap in the form, in Test and in nfc-check', async () => {
    await open(recipe.id('reader'));
    for (const trap of [/pcscd is not running/, /a kernel module has taken it/]) {
      await page.selectOption(input('bus'), 'spi');
      await page.selectOption(input('bus'), 'pcsc');
      await sees('.nfc-devices', trap);
      await test(trap);
      const { status, stdout } = await runCheck(['--bus', 'pcsc'], pcscd.env);
      assert.deepEqual([status, trap.test(stdout)], [1, true], stdout);
      await pcscd.start();
    }
    await screenshot('pcsc-no-reader', '.red-ui-tray');
    await cancel();
  });

  it("shows a reader's name as text", async () => {
    await plug({ name: HTML });
    await open(recipe.id('reader'));
    await page.selectOption(input('bus'), 'pcsc');
    await sees('.nfc-devices a', HTML);
    await test(HTML);
    await cancel();
    usb.close();
    await pcscd.unplug(usb);
  });

  it('passes nfc-check', async () => {
    await plug();
    const move = (prompt) => field[/Put a card/.test(prompt) ? 'place' : 'remove'](card);
    const { status, stdout } = await runCheck(['--bus', 'pcsc', '--wait', '60'], pcscd.env, move);
    assert.equal(status, 0, stdout);
    assert.match(
      stdout,
      /ok +Reader +ACS ACR122U PICC Interface, a known model\n[^]*50 alike[^]*ok +Removal/,
    );
  });

  it('is chosen by its name in a form that hides the settings of a chip', async () => {
    await open(recipe.id('reader'));
    await page.selectOption(input('chip'), 'mfrc500');
    await page.click('#nfc-reader-more summary');
    const shown = () =>
      page
        .locator('.red-ui-tray form [id^=node-config-input-]:visible')
        .evaluateAll((all) => all.map(({ id }) => id.split('-').at(-1)));
    await page.selectOption(input('bus'), 'keyboard');
    assert.deepEqual(await shown(), ['name', 'bus', 'device', 'removalDelay']);
    await test(/Choose|Linux|device/);
    await screenshot('keyboard-form', '.red-ui-tray');
    await page.selectOption(input('bus'), 'pcsc');
    assert.deepEqual(await shown(), [
      'name',
      'bus',
      'device',
      'pollInterval',
      'removalDelay',
      'trace',
    ]);
    await page.click('.nfc-devices a');
    assert.equal(await page.inputValue(input('device')), 'ACS ACR122U PICC Interface');
    await test('Found the ACS ACR122U PICC Interface');
    assert.doesNotMatch(await page.innerText('.red-ui-tray form'), UNTRANSLATED);
    await screenshot('pcsc-form', '.red-ui-tray');
    await save();
    assert.equal(await page.evaluate((id) => RED.nodes.node(id).valid, recipe.id('reader')), true);
    await deploy();
  });

  it('runs the purse recipe unchanged, and signals the payment', async () => {
    await until(async () => (await information()).counters.polls > 10);
    for (const block of [5, 6]) setValue(card, block, 1000);
    field.place(card);
    await until(() => usb.signals.length);
    assert.deepEqual(
      [valueIn(card, 5), valueIn(card, 6), usb.signals[0].blinks.red],
      [750, 750, 1],
    );
    await page.evaluate(() => RED.sidebar.show('nfc'));
    await page.getByText('Read memory').click();
    await sees('.nfc-reader', 'value 750');
    await screenshot('pcsc-sidebar');
    await open('signal');
    await screenshot('signal-form', '.red-ui-tray');
    assert.doesNotMatch(await page.innerText('.red-ui-tray form'), UNTRANSLATED);
    await cancel();
  });

  it('leaves the deployed reader alone in a test, and charges no resting card at a deploy', async () => {
    await open(recipe.id('reader'));
    await test('The deployed reader "Till reader" is working on this device');
    await page.fill(input('device'), '');
    await save();
    await deploy();
    await until(async () => (await information()).counters.polls > 20);
    assert.deepEqual([valueIn(card, 5), (await information()).cards.length], [750, 1]);
  });

  it('ends with all its processes while pcscd is frozen', async () => {
    const children = childrenOf(editor.nodeRed.pid);
    assert.ok(children.length);
    await pcscd.freeze();
    await editor.nodeRed.stop();
    await until(() => !children.some(isRunning));
    assert.doesNotMatch(editor.nodeRed.log(), /Close timed out/);
  });
});
