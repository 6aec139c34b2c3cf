/* global RED */
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { UNTRANSLATED, useEditor } = require('../support/editor');
const { HTML } = require('../support/sample-cards');

describe('known cards, from an empty flow', () => {
  const editor = useEditor(() => ({
    hasLogin: true,
    flow: [
      { id: 'tab', type: 'tab', label: 'Door' },
      { id: 'note', type: 'comment', z: 'tab', x: 100, y: 40 },
    ],
  }));
  const { drag, open, screenshot, sees, wire, withNewConfig } = editor;
  let page, lock;
  before(() => ({ page } = editor));

  const rowOf = (part, text) => page.locator(`${part} .nfc-row`, { hasText: text }).first();
  const press = (within, name) => within.getByRole('button', { name, exact: true }).click();
  const dialog = () => page.locator('.nfc-dialog:visible');
  const cards = () => page.locator('.nfc-cards .nfc-entry');

  async function submit(fields, action = 'Save') {
    for (const [label, text] of Object.entries(fields)) {
      await dialog().getByLabel(label, { exact: true }).fill(text);
    }
    await screenshot(`known-dialog-${action}`);
    await press(dialog(), action);
    await page.waitForSelector('.nfc-dialog', { state: 'detached' });
  }

  /** Taps a card of the tray, and waits until the history's newest line says so. */
  async function tap(type, expected) {
    await sees('.nfc-present', 'No card');
    await press(rowOf('.nfc-tray', type), 'Tap');
    await sees('.nfc-events h4 + .nfc-entry', expected);
  }

  it('makes a door of three nodes', async () => {
    const detect = await drag('nfc-detect', 330, 200);
    const known = await drag('nfc-known', 560, 200);
    lock = await drag('debug', 800, 200);
    await withNewConfig(detect, 'reader');
    await withNewConfig(known, 'tags');
    await wire(detect, known, lock);
    await editor.showInStatus(lock, 'tag.name');
    await open(known);
    await editor.choose('operation', 'enrol');
    await screenshot('known-form-enrol');
    await editor.cancel();
    await editor.deploy();
    await page.evaluate(() => RED.sidebar.show('nfc'));
    await sees('.nfc-cards', 'No cards yet');
  });

  it('names a refused card, which then opens', async () => {
    await tap('Classic', 'not on the list');
    await screenshot('known-refused');
    await press(page.locator('.nfc-taps'), 'Name this card');
    await submit({ Name: HTML, Data: '{"room":7}' });
    await sees('.nfc-cards', HTML);
    await tap('Classic', /· known/);
    await sees(`[id="${lock}"]`, '<img');
    assert.equal(await page.locator('.nfc-events button').count(), 0);
  });

  it('adds the next card, and says so when a card is on the list already', async () => {
    await press(page.locator('.nfc-list'), 'Add the next card');
    await submit({ Name: 'Bob' }, 'Wait for the card');
    await sees('.nfc-list', 'Tap the new card now');
    await screenshot('known-waiting');
    await tap('NTAG', /Bob.*enrolled/);
    await sees('.nfc-list', 'Bob is on the list.');
    await sees('.nfc-taps', 'Bob');
    assert.equal(await page.getByRole('button', { name: 'Name this card' }).count(), 0);
    await press(page.locator('.nfc-list'), 'Add by id');
    await dialog()
      .getByLabel('Id', { exact: true })
      .fill(await rowOf('.nfc-taps', 'Bob').locator('.nfc-uid').textContent());
    await press(dialog(), 'Save');
    await sees('.nfc-dialog', 'already, as Bob');
    await press(dialog(), 'Cancel');
    await page.waitForSelector('.nfc-dialog', { state: 'detached' });
  });

  it('renames a card and gives it an end date', async () => {
    await press(rowOf('.nfc-cards', 'Bob'), 'Change');
    await submit({ Name: 'Robert', 'Valid until': '2020-01-31' });
    await tap('NTAG', /Robert.*past its end date/);
    await screenshot('known-list');
    assert.doesNotMatch(await page.textContent('.nfc-list'), UNTRANSLATED);
  });

  it('imports a sheet, finds a card by the number on its fob, and revokes it', async () => {
    const rows = Array.from({ length: 70 }, (_, index) => `AA0000${10 + index};Guest ${index}`);
    const buffer = Buffer.from(['UID;Name', 'E0020755;Zoë', ...rows].join('\r\n'), 'latin1');
    await page.setInputFiles('.nfc-list input[type=file]', { name: 'a.csv', mimeType: '', buffer });
    await press(dialog(), 'Import CSV');
    await sees('.nfc-dialog', 'Line 2 has a letter');
    await dialog().getByLabel('Encoding').selectOption('windows-1252');
    await submit({}, 'Import CSV');
    await sees('.nfc-list', 'Cards added: 71');
    await press(page.locator('.nfc-cards'), 'Show more (53)');
    await sees('.nfc-cards', 'Show more (3)');

    await page.fill('.nfc-search', '007,00736');
    await sees('.nfc-cards h4 + .nfc-entry', 'Zoë');
    assert.equal(await cards().count(), 1);
    await press(cards(), 'Revoke');
    await submit({}, 'Revoke');
    await sees('.nfc-cards', 'Nothing matches');
    await page.fill('.nfc-search', '');
  });

  it('exports the list', async () => {
    const download = page.waitForEvent('download');
    await press(page.locator('.nfc-list'), 'Export CSV');
    const csv = fs.readFileSync(await (await download).path(), 'utf8');
    assert.match(csv, /^\ufeffid,name,data[^]+,Robert,,yes,2020-01-31,20[^]+AA-00-00-79,Guest 69/);
  });

  it('shows a read-only user the size of the list and no names', async () => {
    await editor.load('read');
    await page.evaluate(() => RED.sidebar.show('nfc'));
    await sees('.nfc-list', /cards: 72.*You may not see/);
    assert.doesNotMatch(await page.textContent('.nfc-sidebar'), /Robert|Name this card/);
  });
});
