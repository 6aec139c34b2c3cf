/* global RED */
const assert = require('node:assert/strict');
const { useEditor } = require('../support/editor');
const { until } = require('../support/until');

/** The doors have suites of their own. */
describe('everyday jobs, from an empty flow', () => {
  const editor = useEditor(() => ({
    flow: [
      { id: 'tab', type: 'tab', label: 'Jobs' },
      { id: 'note', type: 'comment', z: 'tab', x: 100, y: 40 },
    ],
  }));
  const { choose, deploy, drag, fill, open, pointAt, save, screenshot, sees, wire } = editor;
  let page;
  before(() => ({ page } = editor));

  const shows = (id, text) => sees(`[id="${id}"]`, text);

  async function detectFor(cardTypes, y) {
    const detect = await drag('nfc-detect', 330, y);
    const hasReader = await page.evaluate(
      () => RED.nodes.filterNodes({ type: 'nfc-detect' }).length > 1,
    );
    if (!hasReader) await editor.withNewConfig(detect, 'reader');
    await open(detect);
    await page.selectOption('#node-input-reader', { index: 0 });
    await fill('cardTypes', cardTypes);
    await save();
    return detect;
  }

  async function press(card, name) {
    await page.evaluate(() => RED.sidebar.show('nfc'));
    const row = page.locator('.nfc-tray .nfc-row', { hasText: card }).first();
    await row.getByRole('button', { name }).click();
  }

  /** Ends when the card has left. The sidebar can be a second behind, so it asks the reader. */
  async function tap(card) {
    const reader = async () => (await (await fetch(`${editor.nodeRed.url}/nfc/readers`)).json())[0];
    await until(async () => (await reader())?.information.counters.polls > 10);
    const before = (await reader()).taps.length;
    await press(card, 'Tap');
    await until(async () => {
      const { taps, information } = await reader();
      return taps.length > before && !information.cards.length;
    });
  }

  it('takes a payment from a card that was topped up', async () => {
    const detect = await detectFor('classic*', 160);
    const pay = await drag('nfc-purse', 560, 160);
    const button = await drag('inject', 350, 260);
    const topUp = await drag('nfc-purse', 560, 260);
    await wire(detect, pay);
    await wire(button, topUp);
    await deploy();
    await tap('Classic');
    await shows(pay, "the card's own UID");

    await open(pay);
    await pointAt('amount', 'value');
    await fill('amount', '250');
    await save();
    await open(topUp);
    await page.selectOption('#node-input-reader', { index: 0 });
    await choose('operation', 'top-up');
    await pointAt('amount', 'value');
    await fill('amount', '1000');
    await fill('wait', '60000');
    await screenshot('job-top-up', '.red-ui-tray');
    await save();
    await deploy();
    await tap('Classic');
    await shows(pay, 'no credit yet');
    await page.click(`[id="${button}"] .red-ui-flow-node-button-button`);
    await shows(topUp, 'waiting for a card');
    await tap('Classic');
    await shows(topUp, '1000');
    await page.waitForTimeout(2500); // A card that is back sooner has only wobbled.
    await tap('Classic');
    await shows(pay, '750');
  });

  it('writes a link to a sticker, and reads it back', async () => {
    const detect = await detectFor('ntag*', 380);
    const write = await drag('nfc-ndef', 560, 380);
    const read = await drag('nfc-ndef', 760, 380);
    const shown = await drag('debug', 950, 380);
    await wire(detect, write, read, shown);
    await editor.showInStatus(shown, 'payload');
    await open(write);
    await choose('operation', 'write');
    await choose('kind', 'link');
    await pointAt('content', 'value');
    await fill('content', 'example.com/menu');
    await screenshot('job-link', '.red-ui-tray');
    await save();
    await deploy();
    await tap('NTAG213');
    await shows(shown, 'https://example.com/menu');
  });

  it("plays a card's song for as long as it rests", async () => {
    const detect = await detectFor('ntag*', 500);
    const known = await drag('nfc-known', 560, 500);
    const player = await drag('debug', 800, 500);
    await wire(detect, known, player);
    await editor.showInStatus(player, 'tag.data');
    await editor.withNewConfig(known, 'tags');
    await open(known);
    await page.check('#node-input-follow');
    await save();
    await deploy();
    await tap('NTAG213');
    await page.click('.nfc-events button:text("Name this card")');
    await page.locator('.nfc-dialog').getByLabel('Data').fill('lullaby.mp3');
    await page.keyboard.press('Enter');
    await sees('.nfc-cards', 'lullaby.mp3');
    await press('NTAG213', 'Hold');
    await shows(player, 'lullaby.mp3');
    await screenshot('jobs');
    await press('NTAG213', 'Remove');
    await shows(known, 'no card');
  });

  it('finds the recipes first among the examples', async () => {
    await page.evaluate(() => RED.actions.invoke('core:show-examples-import-dialog'));
    const labels = page.locator(
      '#red-ui-clipboard-dialog-import-tab-examples .red-ui-treeList-label-text',
    );
    await labels.getByText('@tapflow/node-red-nfc').click();
    await labels.getByText('demo', { exact: true }).waitFor();
    const names = await labels.allInnerTexts();
    assert.equal(names[names.indexOf('@tapflow/node-red-nfc') + 1], 'recipes');
  });
});
