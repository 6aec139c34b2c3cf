const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { prepareUserFolder } = require('../../scripts/demo');
const { startNodeRed } = require('../support/node-red-process');
const { until } = require('../support/until');

const [PURSE, STICKER] = ['01020304', '04112233445566'];
const PAGE_WRITE = /: (A2) /g;
const textOf = (letter) => letter.repeat(800);

/** Each action is an Inject node, a node of ours, and a Debug node that writes to the log. */
function flowOf(actions) {
  const onTab = (node) => ({ z: 'tab', x: 0, y: 0, wires: [], ...node });
  const debug = (id, complete) => onTab({ id, name: id, type: 'debug', console: true, complete });
  return [
    { id: 'tab', type: 'tab' },
    { id: 'reader', type: 'nfc-reader', bus: 'simulator', trace: 'frames' },
    onTab({ id: 'catch', type: 'catch', wires: [['caught']] }),
    debug('caught', 'error'),
    ...Object.entries(actions).flatMap(([id, node]) => [
      onTab({ id: `do-${id}`, type: 'inject', props: [], wires: [[id]] }),
      onTab({ id, reader: 'reader', wires: [[`${id}-done`]], ...node }),
      debug(`${id}-done`, 'payload'),
    ]),
  ];
}

const value = (operation) => ({ type: 'nfc-value', operation, block: 4 });
const FLOW = flowOf({
  purse: { type: 'nfc-simulate', operation: 'place', cardType: 'classic-1k', uid: PURSE },
  sticker: { type: 'nfc-simulate', operation: 'place', cardType: 'ntag216', uid: STICKER },
  fill: value('write'),
  pay: value('decrement'),
  balance: value('read'),
  write: { type: 'nfc-ndef', operation: 'write' },
  read: { type: 'nfc-ndef', operation: 'read' },
});

describe('a real Node-RED that is deployed or shut down in mid-job', function () {
  this.timeout(240_000);
  let folder, nodeRed;

  async function post(route, body) {
    const headers = { 'content-type': 'application/json' };
    const url = `${nodeRed.url}/${route}`;
    assert.ok((await fetch(url, { method: 'POST', headers, body: JSON.stringify(body) })).ok);
  }
  const send = (id, uid, payload = '') =>
    post(`inject/do-${id}`, {
      __user_inject_props__: [
        { p: 'card', v: JSON.stringify({ uid }), vt: 'json' },
        { p: 'payload', v: JSON.stringify(payload), vt: 'json' },
      ],
    });
  const all = (pattern) => [...nodeRed.log().matchAll(pattern)].map((match) => match[1]);
  const outputsOf = (id) =>
    all(new RegExp(`debug:${id}-done\\] ([^]*?)\\n(?=\\d+ \\w+ \\d|$)`, 'g'));
  async function ask(id, uid, payload) {
    const { length } = outputsOf(id);
    await send(id, uid, payload);
    await until(() => outputsOf(id).length > length, nodeRed.log);
    return outputsOf(id).at(-1);
  }
  async function deploy() {
    const { length } = all(/(Started flows)/g);
    await post('flows', FLOW);
    await until(() => all(/(Started flows)/g).length > length);
  }
  /** The write has over 200 pages, and takes well over a second. */
  async function beginWrite(letter) {
    const pagesWritten = () => all(PAGE_WRITE).length;
    const earlier = pagesWritten();
    await send('write', STICKER, textOf(letter));
    await until(() => pagesWritten() > earlier + 2, nodeRed.log);
  }
  const UNDELIVERED = /(may never learn that write on card 04112233445566 ended with "done")/g;

  before(async () => {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-shutdown-'));
    fs.writeFileSync(path.join(folder, 'flows.json'), JSON.stringify(FLOW));
    prepareUserFolder(folder);
    nodeRed = await startNodeRed(folder);
    await ask('purse');
    await ask('sticker');
  });
  after(async () => {
    await nodeRed?.stop();
    fs.rmSync(folder, { recursive: true, force: true });
  });

  it('accounts for each of 20 charges', async () => {
    await ask('fill', PURSE, 1000);
    await Promise.all(Array.from({ length: 20 }, () => send('pay', PURSE, 1)));
    await until(() => outputsOf('pay').length);
    await deploy();
    await ask('purse');
    const charged = 1000 - Number(await ask('balance', PURSE));
    const logged = all(/decrement on card 01020304 ended with "(\d+)"/g);
    const balances = new Set([...outputsOf('pay'), ...logged].map(Number));
    const [dropped] = all(/dropped (\d+) messages/g);
    assert.deepEqual([balances.size, Number(dropped)], [charged, 20 - charged], nodeRed.log());
  });

  it('finishes a write of 800 bytes in a deploy, and logs it', async () => {
    await ask('sticker');
    await beginWrite('a');
    await deploy();
    await ask('sticker');
    assert.ok((await ask('read', STICKER)).includes(textOf('a')));
    assert.equal(all(UNDELIVERED).length, 1);
  });

  it('finishes it at SIGTERM, and the card has it after the restart', async () => {
    const { length } = all(UNDELIVERED);
    await beginWrite('b');
    await nodeRed.stop();
    await until(() => all(UNDELIVERED).length > length, nodeRed.log, 2000);
    nodeRed = await startNodeRed(folder);
    await ask('sticker');
    assert.ok((await ask('read', STICKER)).includes(textOf('b')));
  });
});
