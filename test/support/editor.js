// Needs Chromium: on the PATH, or named by CHROMIUM. SCREENSHOTS names a folder to put pictures in.
/* global RED */
const assert = require('node:assert/strict');
const { execSync } = require('node:child_process');
const path = require('node:path');
const { chromium } = require('playwright-core');
const { startInNewFolder } = require('./user-folder');

/** Gives a suite Node-RED's editor in a browser. `optionsOf` gives those of `startInNewFolder`. */
function useEditor(optionsOf) {
  let browser;
  const pageErrors = [];
  const editor = {
    /** With a token if there is a login. */
    async load(token) {
      const { page, nodeRed } = editor;
      await page.goto(nodeRed.url + (token ? `/?access_token=${token}` : ''));
      await page.waitForSelector('.red-ui-flow-node');
      await page.waitForSelector('#red-ui-loading-progress', { state: 'hidden' });
      // A click into a menu that is still sliding open can land on the wrong line.
      await page.evaluate(() => void (globalThis.$.fx.off = true));
    },

    async screenshot(name, selector) {
      if (!process.env.SCREENSHOTS) return;
      const { page } = editor;
      await page.waitForTimeout(400);
      const target = selector ? page.locator(selector).last() : page;
      await target.screenshot({ path: path.join(process.env.SCREENSHOTS, `${name}.png`) });
    },

    /** Drags a node from the palette to the canvas, and gives its id. */
    async drag(type, x = 500, y = 300) {
      const { page } = editor;
      const source = page.locator(`[data-palette-type="${type}"]`);
      await source.hover();
      await page.mouse.down();
      await page.mouse.move(x, y, { steps: 5 });
      await page.mouse.up();
      return page.evaluate(() => RED.view.selection().nodes[0].id);
    },

    /** Wires each node's first output to the next node. */
    wire: (...ids) =>
      editor.page.evaluate((ids) => {
        const nodes = ids.map((id) => RED.nodes.node(id));
        for (const [at, target] of nodes.slice(1).entries()) {
          RED.nodes.addLink({ source: nodes[at], sourcePort: 0, target });
        }
        RED.view.redraw(true);
      }, ids),

    /** Makes a debug node show that property of its messages on the canvas. */
    showInStatus: (id, complete) =>
      editor.page.evaluate(
        ([id, complete]) => {
          Object.assign(RED.nodes.node(id), { complete, tostatus: true, statusType: 'auto' });
        },
        [id, complete],
      ),

    /** Gives a node a new config node with its defaults. */
    async withNewConfig(id, setting) {
      const { page } = editor;
      await editor.open(id);
      await page.click(`#node-input-btn-${setting}-add`);
      await page.waitForSelector('#node-config-dialog-ok');
      await editor.screenshot(`new-${setting}`);
      await page.click('#node-config-dialog-ok');
      await page.waitForSelector('#node-config-dialog-ok', { state: 'detached' });
      await editor.save();
    },

    async open(id) {
      const { page } = editor;
      await page.evaluate((id) => {
        const node = RED.nodes.node(id);
        if (node._def.category === 'config') RED.editor.editConfig('', node.type, id);
        else RED.editor.edit(node);
      }, id);
      await page.waitForSelector('.red-ui-tray form .form-row');
      await page.waitForFunction(() => globalThis.$('.red-ui-tray').css('right') === '0px');
    },

    async close(button) {
      await editor.page.click(`#node-dialog-${button}, #node-config-dialog-${button}`);
      await editor.page.waitForSelector('.red-ui-tray', { state: 'detached' });
    },
    save: () => editor.close('ok'),
    cancel: () => editor.close('cancel'),

    /** Types into a setting's input, typed or plain, as a user does. */
    fill: (name, text) =>
      editor.page.fill(`#node-input-${name}:visible, #node-input-${name} + div input`, text),

    /** Picks from a typed input's menu: its source, such as "msg", or with `choose` its value. */
    async pick(name, button, value) {
      await editor.page.click(`#node-input-${name} + div .red-ui-typedInput-${button}`);
      await editor.page.click(`.red-ui-typedInput-options:visible a[value="${value}"]`);
    },
    pointAt: (name, source) => editor.pick(name, 'type-select', source),
    choose: (name, value) => editor.pick(name, 'option-trigger', value),

    async deploy() {
      const deployed = editor.page.waitForResponse((response) => response.url().endsWith('/flows'));
      await editor.page.evaluate(() => RED.actions.invoke('core:deploy-flows', true));
      assert.equal((await deployed).status(), 200);
    },

    /** Waits until the text can be seen in what the selector finds. */
    sees: (selector, text) =>
      editor.page.locator(selector).filter({ hasText: text, visible: true }).first().waitFor(),
  };

  before(async () => {
    const options = await optionsOf();
    editor.nodeRed = await startInNewFolder(options);
    browser = await chromium.launch({
      executablePath: process.env.CHROMIUM ?? execSync('command -v chromium').toString().trim(),
    });
    const page = (editor.page = await browser.newPage({ viewport: { width: 1500, height: 1000 } }));
    page.setDefaultTimeout(60_000);
    page.on('pageerror', (error) => pageErrors.push(error));
    // The editor asks nodered.org for its catalogue of nodes, which the tests do without.
    await page.route(
      (url) => url.origin !== editor.nodeRed.url,
      (route) => route.abort(),
    );
    await editor.load(options.hasLogin && '*');
  });

  afterEach(async () => {
    assert.deepEqual(pageErrors.splice(0), []);
    assert.equal(await editor.page.locator('img[src=x]').count(), 0, 'text became HTML');
    assert.equal(await editor.page.evaluate(() => globalThis.hasRun), undefined);
  });

  after(async () => {
    await browser?.close();
    await editor.nodeRed?.stop();
  });

  return editor;
}

/** A key of a locale file, or a placeholder in a string, where there should be words. */
const UNTRANSLATED =
  /\b(label|choice|tip|unit|hint|invalid|does|sidebar|tray|memory|wiring|devices|test)\.\w|__/;

module.exports = { UNTRANSLATED, useEditor };
