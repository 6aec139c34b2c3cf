/* global RED */
const assert = require('node:assert/strict');
const { UNTRANSLATED, useEditor } = require('../support/editor');
const { forTests } = require('../support/node-red-process');
const { readRecipe } = require('../support/recipes');

describe('the recipe "secure door" in the editor', () => {
  const { flow, id } = readRecipe('secure-door');
  const editor = useEditor(() => ({ flow: forTests(flow) }));
  const { open, save, screenshot, sees } = editor;
  let page;
  before(() => ({ page } = editor));

  const press = (within, name) =>
    page.locator(within).getByRole('button', { name, exact: true }).first().click();

  /** Clicks a simulated card, and waits until the history's newest line says so. */
  async function tap(card, expected) {
    await sees('.nfc-present', 'No card');
    await page.click(`#${id(card)} .red-ui-flow-node-button-button`);
    await sees('.nfc-events h4 + .nfc-entry', expected);
  }

  async function awaitCard(name, action) {
    await page.locator('.nfc-dialog:visible').getByLabel('Name', { exact: true }).fill(name);
    await press('.nfc-dialog:visible', action);
    await sees('.nfc-list', 'Tap the new card now');
  }

  it('asks for a key, and takes a generated one', async () => {
    await sees(`#${id('check')}`, /key/);
    await screenshot('secure-recipe');
    await open(id('keys'));
    await page.fill('#nfc-keys-new-name', 'door');
    await press('#nfc-keys-generator', 'Generate');
    await save();
    await open(id('tags'));
    await page.check('#node-config-input-allowDangerous');
    assert.doesNotMatch(await page.innerText('.red-ui-tray form'), UNTRANSLATED);
    await screenshot('secure-list-form');
    await save();
    await editor.deploy();
    await page.evaluate(() => RED.sidebar.show('nfc'));
    await sees('.nfc-list', 'secure');
  });

  it('enrols a refused card and the next card from the sidebar', async () => {
    await tap('a', 'has no keys yet');
    await press('.nfc-events', 'Name this card');
    await awaitCard('Ada', 'Save');
    await tap('a', /Ada.*enrolled/);
    await press('.nfc-list', 'Add the next card');
    await awaitCard('Bob', 'Wait for the card');
    await tap('b', /Bob.*enrolled/);
  });

  it('opens for a member, and neither for a copy nor after a revocation', async () => {
    await tap('clone', 'has no keys yet');
    await sees(`#${id('lock')}`, 'locked');
    await tap('a', /Ada.*known/);
    await sees(`#${id('lock')}`, 'open');
    await screenshot('secure-open');
    await press('.nfc-cards .nfc-row:has-text("Bob")', 'Revoke');
    await press('.nfc-dialog:visible', 'Revoke');
    await sees('.nfc-events h4 + .nfc-entry', /Bob.*revoked/);
    await tap('b', 'not on the list');
  });
});
