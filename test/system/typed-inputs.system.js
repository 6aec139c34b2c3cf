/* global RED */
const assert = require('node:assert/strict');
const { useEditor } = require('../support/editor');

const old = { z: 'tab', x: 200, wires: [[]] };
const FLOW = [
  { id: 'tab', type: 'tab', label: 'Flow' },
  { ...old, id: 'pay', type: 'nfc-value', y: 60, operation: 'decrement', block: '${PURSE}' },
  { ...old, id: 'write', type: 'nfc-write', y: 120, block: '', format: '' },
];

describe('typed inputs in the editor', () => {
  const editor = useEditor(() => ({ flow: FLOW }));
  const { cancel, choose, drag, fill, open, pointAt, save, screenshot, sees } = editor;

  const exported = (id) =>
    editor.page.evaluate((id) => {
      const [node] = RED.nodes.createExportableNodeSet([RED.nodes.node(id)]);
      return JSON.parse(JSON.stringify({ ...node, valid: RED.nodes.node(id).valid }));
    }, id);

  async function assertSaved(id, wanted) {
    const node = await exported(id);
    const found = Object.keys(wanted).map((name) => [name, node[name]]);
    assert.deepEqual(Object.fromEntries(found), wanted);
  }

  const shown = (name) =>
    editor.page.evaluate((name) => {
      const input = globalThis.$(`#node-input-${name}`);
      return [input.typedInput('type'), input.typedInput('value')];
    }, name);

  it('give a new node a usable block, a minimum, and no setting from a stray property', async () => {
    const id = await drag('nfc-value');
    await assertSaved(id, { valid: true, block: 4, minimum: 0, targetSource: 'value' });
    await open(id);
    await choose('operation', 'decrement');
    assert.deepEqual(await shown('amount'), ['msg', 'payload']);
    await pointAt('amount', 'value');
    await sees('.nfc-note', 'Amount is missing');
    await fill('amount', '250');
    await pointAt('minimum', 'none');
    await pointAt('block', 'flow');
    await screenshot('new-nfc-value', '.red-ui-tray');
    await save();
    await assertSaved(id, {
      valid: true,
      operation: 'decrement',
      amount: '250',
      amountSource: 'value',
      minimumSource: 'none',
      block: 'block',
      blockSource: 'flow',
    });

    await open(id);
    assert.deepEqual(await shown('block'), ['flow', 'block']);
    await fill('block', 'a..b');
    await save();
    await assertSaved(id, { valid: false });
  });

  it('bring back the value when its source is chosen again', async () => {
    await open(await drag('nfc-read'));
    await fill('block', '9');
    await choose('format', 'hex');
    for (const [name, value] of [
      ['block', '9'],
      ['format', 'hex'],
    ]) {
      await pointAt(name, 'msg');
      assert.deepEqual(await shown(name), ['msg', name]);
      await pointAt(name, 'value');
      assert.deepEqual(await shown(name), ['value', value]);
    }
    await cancel();
  });

  it('hide a section that has no row for the operation', async () => {
    await open(await drag('nfc-known'));
    assert.equal(await editor.page.isVisible('.red-ui-tray .nfc-section'), false);
    await choose('operation', 'enrol');
    await sees('.nfc-section', 'Waiting for the next card');
    await cancel();
  });

  it('take text with its spaces, or JSON, as content', async () => {
    const id = await drag('nfc-write');
    await open(id);
    await pointAt('content', 'value');
    await fill('content', ' <img src=x> ');
    await save();
    await assertSaved(id, { valid: true, content: ' <img src=x> ', contentSource: 'value' });
    await open(id);
    await pointAt('content', 'json');
    await fill('content', '[1, 2');
    await save();
    await assertSaved(id, { valid: false, contentSource: 'json' });
  });

  it('show what an old node reads, and save a source only for what is changed', async () => {
    await open('pay');
    assert.deepEqual(await shown('target'), ['msg', 'target']);
    assert.deepEqual(await shown('amount'), ['msg', 'payload']);
    await pointAt('target', 'none');
    await save();
    await assertSaved('pay', {
      valid: true,
      targetSource: 'none',
      block: '${PURSE}',
      blockSource: undefined,
      amount: undefined,
      amountSource: undefined,
    });

    await open('write');
    assert.deepEqual(await shown('format'), ['msg', 'format']);
    await pointAt('block', 'value');
    await save();
    await assertSaved('write', { block: '4', blockSource: 'value', format: '', count: undefined });
  });
});
