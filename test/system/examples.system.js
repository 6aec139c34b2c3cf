// Needs Chromium: on the PATH, or named by CHROMIUM. SCREENSHOTS names a folder to put pictures in.
/* global RED, document */
const assert = require('node:assert/strict');
const { execSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { chromium } = require('playwright-core');
const { Machine } = require('../support/machine');
const { exampleFiles, readRecipe } = require('../support/recipes');

/** Runs in the editor: the nodes of the open tab that are wrong, overlap or stick out. */
function layoutFaults() {
  const nodes = RED.nodes.filterNodes({ z: RED.workspaces.active() });
  const faults = [];
  RED.nodes.eachConfig((node) => void (node.valid === false && faults.push(`${node.id} invalid`)));
  const boxes = nodes.map((node) => {
    const shape = document.getElementById(node.id);
    const parts = [...shape.querySelectorAll('.red-ui-flow-node, .red-ui-flow-node-button')];
    const rectangles = parts.map((part) => part.getBoundingClientRect());
    if (node.type === 'unknown' || node.valid === false) faults.push(`${node.id} invalid`);
    if (node.x - node.w / 2 < 10) faults.push(`${node.id} sticks out`);
    const left = Math.min(...rectangles.map((each) => each.left));
    const right = Math.max(...rectangles.map((each) => each.right));
    return { id: node.id, left, right, top: node.y - node.h / 2, bottom: node.y + node.h / 2 };
  });
  boxes.forEach((a, index) => {
    for (const b of boxes.slice(index + 1)) {
      const isApart =
        a.right + 10 <= b.left || b.right + 10 <= a.left || a.bottom <= b.top || b.bottom <= a.top;
      if (!isApart) faults.push(`${a.id} touches ${b.id}`);
    }
  });
  return faults;
}

describe('the examples in a browser', () => {
  let folder, browser;

  before(async () => {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-examples-'));
    browser = await chromium.launch({
      executablePath: process.env.CHROMIUM ?? execSync('command -v chromium').toString().trim(),
    });
  });

  after(async () => {
    await browser?.close();
    fs.rmSync(folder, { recursive: true, force: true });
  });

  async function open(machine, route, viewport) {
    const page = await browser.newPage({ viewport });
    page.setDefaultTimeout(60_000);
    const { url } = machine;
    await page.route(
      (asked) => asked.origin !== url,
      (request) => request.abort(),
    );
    await page.goto(url + route);
    return page;
  }

  async function screenshot(page, name, clip) {
    if (!process.env.SCREENSHOTS) return;
    await page.waitForTimeout(1200);
    await page.screenshot({ path: path.join(process.env.SCREENSHOTS, `${name}.png`), clip });
  }

  describe('imported into the editor', () => {
    let machine, page;

    before(async () => {
      machine = new Machine(path.join(folder, 'editor'), { flow: [{ id: 'empty', type: 'tab' }] });
      await machine.start();
      page = await open(machine, '/', { width: 1900, height: 800 });
      await page.waitForSelector('#red-ui-tab-empty');
      await page.waitForSelector('#red-ui-loading-progress', { state: 'hidden' });
    });

    after(async () => {
      await page?.close();
      await machine?.stop();
    });

    // Nothing is deployed, so the recipes' brokers are never called.
    for (const file of exampleFiles) {
      it(`shows ${file} with no invalid node and no overlap`, async () => {
        const name = path.basename(file, '.json');
        const served = await fetch(
          `${machine.url}/library/examples/flows/@tapflow/node-red-nfc/${file.replace('.json', '')}`,
        );
        const flow = await served.json();
        await page.evaluate((flow) => {
          const fresh = flow.filter(({ id }) => !RED.nodes.node(id));
          RED.view.importNodes(fresh, { generateIds: false, notify: false });
          RED.workspaces.show(flow[0].id);
          RED.view.select({ nodes: [] });
          RED.view.redraw(true, true);
        }, flow);
        await page.waitForSelector(`#${flow.find(({ x }) => x).id}`);
        await screenshot(page, name, { x: 180, y: 40, width: 1320, height: 600 });
        assert.deepEqual(await page.evaluate(layoutFaults), []);
      });
    }
  });

  describe('the factory station', () => {
    let machine, page;
    const shows = (label, value) =>
      page.locator('.nrdb-ui-text', { hasText: label }).getByText(value, { exact: true }).waitFor();
    const charted = () =>
      machine
        .at('charted')
        .at(-1)
        .payload.reduce((sum, bar) => sum + bar.parts, 0);

    /** How many pixels of the chart have the bars' colour, #0095ff. */
    const barPixels = () =>
      page
        .locator('.nrdb-ui-chart canvas')
        .first()
        .evaluate((canvas) => {
          const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
          return new Uint32Array(data.buffer).filter((pixel) => pixel === 0xffff9500).length;
        });

    before(async () => {
      const recipe = readRecipe('factory-station');
      recipe.node('chart').wires[0].push('charted');
      recipe.node('detect').wires[1].push('left');
      recipe.flow.push(
        ...['charted', 'left'].map((id) => ({ ...recipe.node('error'), id, name: id })),
        { ...recipe.node('part-2'), id: recipe.id('rest-2'), operation: 'place' },
        { ...recipe.node('part-3'), id: recipe.id('rest-3'), operation: 'place' },
      );
      machine = new Machine(path.join(folder, 'station'), recipe);
      await machine.start();
      page = await open(machine, '/dashboard/station', { width: 1200, height: 560 });
    });

    after(async () => {
      await page?.close();
      await machine?.stop();
    });

    it('counts parts live, and draws them', async () => {
      await shows('Reader', 'online');
      await shows('Parts this shift', '0');
      assert.equal(await barPixels(), 0);
      for (const part of [1, 2, 3]) {
        await machine.click(`part-${part}`);
        await shows('Parts this shift', String(part));
        await shows('Last part', `04A7000000000${part}`);
      }
      await machine.until(async () => charted() === 3 && (await barPixels()) > 1000);
      await screenshot(page, 'dashboard');
    });

    it('keeps the count through a deploy, with two parts resting on the reader', async () => {
      await machine.until(() => machine.at('left').length === 3);
      for (const part of [2, 3]) await machine.click(`rest-${part}`);
      await shows('Parts this shift', '5');
      await machine.deploy();
      await page.reload();
      await shows('Reader', 'online');
      await machine.click('part-1');
      await shows('Last part', '04A70000000001');
      await shows('Parts this shift', '6');
    });

    it('starts a new shift at a click', async () => {
      await page.getByRole('button', { name: 'New shift' }).click();
      await shows('Parts this shift', '0');
      await machine.until(async () => (await barPixels()) === 0);
      assert.deepEqual(machine.at('error'), []);
    });
  });
});
