// The recipe in a real Node-RED, with its reader on a serial line, so that the card outlasts a kill.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { Machine } = require('../support/machine');
const { atTransfer, setValue, valueIn } = require('../support/purse');
const { readRecipe } = require('../support/recipes');
const { startServer } = require('../support/served');

describe('the purse recipe in a Node-RED that is stopped in mid-payment', () => {
  let folder, served, machine;
  const card = createCard({ type: 'classic-1k' });
  const paid = () => machine.at('paid').map(({ payload }) => payload);

  async function start() {
    const starts = machine.at('state').length;
    await machine.start();
    await machine.until(() =>
      machine
        .at('state')
        .slice(starts)
        .some(({ status }) => status.fill === 'green'),
    );
    await sleep(1000); // A card that comes sooner would count as resting.
  }

  before(async () => {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-till-'));
    served = await startServer({ bus: 'uart' });
    const recipe = readRecipe('prepaid-purse');
    Object.assign(recipe.node('reader'), { bus: 'uart', device: served.device });
    recipe.node('pay').holdOff = 0;
    const watch = { type: 'status', scope: [recipe.id('detect')], wires: [['state']] };
    recipe.flow.push(
      { ...recipe.node('paid'), id: 'watch', ...watch },
      { ...recipe.node('paid'), id: 'state', name: 'state' },
    );
    machine = new Machine(folder, recipe);
    await start();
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
      await new Promise((resolve) => {
        field.interference = atTransfer(block, () => (resolve(machine.stop(signal)), fault));
        field.place(card);
      });
      field.interference = undefined;
      field.remove(card);
      await start();
      if (paid().length === earlier) field.place(card);
      await machine.until(() => paid().length > earlier);
      field.remove(card);
      assert.deepEqual([paid().slice(earlier), valueIn(card, 5)], [[750], 750]);
      await sleep(1000);
    });
  }
});
