// The form needs Chromium. The recipe's reader is on a serial line, so that its card outlasts a kill.
/* global RED */
const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { UNTRANSLATED, useEditor } = require('../support/editor');
const { Machine } = require('../support/machine');
const { atTransfer, setValue, valueIn } = require('../support/purse');
const { readRecipe } = require('../support/recipes');
const { startServer } = require('../support/served');

describe('the purse recipe in a Node-RED that is stopped in mid-payment', () => {
  let folder, served, machine;
  const card = createCard({ type: 'classic-1k' });
  const paid = () => machine.at('paid').map(({ payload }) => payload);

  /** On a busy machine a payment can end in "tap again", as it can in a shop. */
  async function tapUntil(isDone) {
    const { field } = served.simulator;
    while (!isDone()) {
      await machine.hasLooked(({ cards }) => !cards.length);
      const declined = machine.at('declined').length;
      field.place(card);
      await machine.until(() => isDone() || machine.at('declined').length > declined);
      if (!isDone()) assert.equal(machine.at('declined').at(-1).reason, 'tap-again');
      if (!isDone()) field.remove(card);
    }
  }

  before(async () => {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-till-'));
    served = await startServer({ bus: 'uart' });
    const recipe = readRecipe('prepaid-purse');
    Object.assign(recipe.node('reader'), { bus: 'uart', device: served.device });
    recipe.node('pay').holdOff = 0;
    machine = new Machine(folder, recipe);
    await machine.start();
  });

  after(async () => {
    await machine?.stop();
    await served?.close();
    fs.rmSync(folder, { recursive: true, force: true });
  });

  for (const [signal, block, fault] of [
    ['SIGKILL', 5, 'pull-during'],
    ['SIGKILL', 5, undefined],
    ['SIGKILL', 6, undefined],
    ['SIGTERM', 5, undefined],
  ]) {
    it(`takes one price after a ${signal} at block ${block}${fault ? ', which tears' : ''}`, async () => {
      const { field } = served.simulator;
      const earlier = paid().length;
      for (const each of [5, 6]) setValue(card, each, 1000);
      let stopping;
      field.interference = atTransfer(block, () => ((stopping ??= machine.stop(signal)), fault));
      await tapUntil(() => stopping !== undefined);
      await stopping;
      field.interference = undefined;
      field.remove(card);
      await machine.start();
      await tapUntil(() => paid().length > earlier);
      field.remove(card);
      assert.deepEqual([paid().slice(earlier), valueIn(card, 5)], [[750], 750]);
    });
  }
});

describe('the form of nfc-purse', () => {
  const editor = useEditor(() => ({ flow: readRecipe('prepaid-purse').flow }));
  const { choose, drag, fill, open, pointAt, save, screenshot, sees } = editor;

  it('takes a price, and refuses a fraction and a block with no room for its backup', async () => {
    const id = await drag('nfc-purse', 600, 600);
    await open(id);
    await screenshot('new-nfc-purse', '.red-ui-tray');
    await pointAt('amount', 'value');
    await fill('amount', '10.5');
    await fill('block', '6');
    await sees('.nfc-note', 'Amount must be a whole number');
    await sees('.nfc-note', 'two data blocks');
    await editor.page.getByText('More settings').click();
    await screenshot('wrong-nfc-purse', '.red-ui-tray');
    assert.doesNotMatch(await editor.page.innerText('.red-ui-tray form'), UNTRANSLATED);
    await fill('amount', '1050');
    await fill('backup', '4');
    await choose('operation', 'top-up');
    await save();
    const saved = await editor.page.evaluate((id) => {
      const { valid, operation, amount, block, backup } = RED.nodes.node(id);
      return [valid, operation, amount, block, backup];
    }, id);
    assert.deepEqual(saved, [true, 'top-up', '1050', '6', '4']);
  });
});
