const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { prepareUserFolder } = require('../../scripts/demo');
const { definitionsIn } = require('../support/definitions');
const { startNodeRed } = require('../support/node-red-process');
const { startServer } = require('../support/served');
const { until } = require('../support/until');
const { assertKept, fixture, fixturesIn, recordOf } = require('./pinned');

/** A token is the permission that its user has. */
const SETTINGS = `
module.exports.credentialSecret = 'release-1-test-secret';
module.exports.adminAuth = {
  type: 'credentials',
  users: [],
  tokens: async (token) => ({ username: token, permissions: token }),
};`;

const ROUTES = [
  ['GET', 'readers', 'nfc-reader.read'],
  ['GET', 'devices', 'nfc-reader.write'],
  ['POST', 'readers/reader/memory', 'nfc-reader.write', { uid: 'C0FFEE03', keys: 'purse keys' }],
  ['POST', 'keys/keys/names', 'nfc-keys.write', {}],
  ['POST', 'keys/new/names', 'nfc-keys.write', { text: 'door = A0A1A2A3A4A5' }],
  ['GET', 'readers/reader/tray', 'nfc-simulate.write'],
  ['POST', 'readers/reader/tray', 'nfc-simulate.write', { operation: 'add', cardType: 'ntag216' }],
];

function testInstalled() {
  const record = recordOf('installed');
  let folder, nodeRed;

  before(async () => {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-release-1-'));
    for (const file of ['flows.json', 'flows_cred.json']) {
      fs.writeFileSync(path.join(folder, file), fixture('user-folder', file));
    }
    prepareUserFolder(folder);
    fs.appendFileSync(path.join(folder, 'settings.js'), SETTINGS);
    nodeRed = await startNodeRed(folder);
  });
  after(async () => {
    await nodeRed?.stop();
    fs.rmSync(folder, { recursive: true });
  });

  async function call(method, route, body, { token = '*', accept = 'application/json' } = {}) {
    const response = await fetch(`${nodeRed.url}/${route}`, {
      method,
      headers: { accept, 'content-type': 'application/json', authorization: `Bearer ${token}` },
      body: body && JSON.stringify(body),
    });
    const text = await response.text();
    return { status: response.status, body: /^[[{]/.test(text) ? JSON.parse(text) : text };
  }

  /** The stored flow has an HTTP endpoint for each of its nodes. */
  const job = async (node, msg) => (await call('POST', `job/${node}`, msg)).body;
  const tray = async (order) =>
    (await call(order ? 'POST' : 'GET', 'nfc/readers/reader/tray', order)).body;

  /** Holds the card of that image, or else a new DESFire. */
  async function hold(uid, image) {
    for (const { id, isHeld } of await tray()) {
      if (isHeld) await tray({ operation: 'remove', card: id });
    }
    if (image) await tray({ operation: 'load', file: fixture('cards', image).toString('base64') });
    else await tray({ operation: 'add', cardType: 'desfire-ev2' });
    const { id } = (await tray()).find((card) => card.uid === uid);
    assert.deepEqual(await tray({ operation: 'place', card: id }), {});
  }

  describe('the stored key list', () => {
    const opens = async (msg) => assertKept(await job('auth', msg), { output: 1 });

    it('has the same names, types, versions and limits', async () => {
      record.assertKept('keys', await job('control', { operation: 'list-keys' }));
    });

    it('opens a sector of a Classic with each notation', async () => {
      await hold('C0FFEE04', 'classic-4k.notations.bin');
      await job('control', { operation: 'store-key', key: 'for the slot', slot: 3 });
      const { sectors } = JSON.parse(fixture('user-folder', 'sectors.json'));
      for (const [sector, key] of sectors.entries()) {
        await opens({ key, block: 4 * sector, keyType: 'A' });
      }
      await opens({ key: 'pair', block: 4 * sectors.indexOf('pair'), keyType: 'B' });
      assertKept(await job('auth', { key: sectors[0], block: 4, keyType: 'A' }), { output: 2 });
    });

    it('opens an NTAG and an Ultralight C', async () => {
      await hold('04C0FFEE000002', 'ntag213.locked.bin');
      await opens({ key: 'password' });
      await hold('04C0FFEE000005', 'ultralight-c.locked.bin');
      await opens({ key: 'ultralight' });
    });

    it('opens a DESFire with each type of key', async () => {
      await hold('04DE5F12E20280');
      // Its new keys come from the same bytes in plain hex, in a list of their own.
      const types = {
        des: '2k3des',
        '2k3des': '2k3des',
        '3k3des': '3k3des',
        aes: 'aes',
        untyped: 'aes',
      };
      for (const [index, [key, keyType]] of Object.entries(types).entries()) {
        const application = `F5123${index}`;
        const payload = { keyType, keyCount: 1 };
        for (const msg of [
          { operation: 'create-application', payload },
          { operation: 'change-key', newKey: key },
        ]) {
          assertKept(await job('desfire', { ...msg, application, key: 'zeros' }), { output: 1 });
        }
        await opens({ key, application, keyNumber: 0 });
      }
    });
  });

  describe('the admin routes', () => {
    before(() => hold('C0FFEE03', 'classic-1k.purse-1000.bin'));

    const typesOf = (object) =>
      Object.fromEntries(Object.entries(object).map(([name, value]) => [name, typeof value]));

    /** Without what depends on the machine, the time and the tests before. */
    const STEADY = {
      'GET readers': ([{ information, taps, ...reader }]) => ({
        ...reader,
        information: typesOf(information),
        tap: { ...taps[0], tap: typeof taps[0].tap, time: typeof taps[0].time },
      }),
      'GET devices': typesOf,
      'GET readers/reader/tray': (cards) => cards.filter(({ isHeld }) => isHeld),
      'POST readers/reader/memory': (map) => ({ ...map, groups: map.groups.slice(0, 2) }),
    };

    for (const [method, route, permission, body] of ROUTES) {
      const name = `${method} ${route}`;
      it(`${name} answers alike, and needs ${permission}`, async () => {
        const ask = (token) => call(method, `nfc/${route}`, body, { token });
        const answer = await ask(permission);
        assert.equal(answer.status, 200, JSON.stringify(answer.body));
        record.assertKept(name, STEADY[name]?.(answer.body) ?? answer.body);
        assert.equal((await ask('flows.write')).status, 401);
        assert.equal((await ask('read')).status, permission.endsWith('.read') ? 200 : 401);
      });
    }

    it('POST readers/:id/test finds a chip, and needs nfc-reader.write', async () => {
      const { device, close } = await startServer({ chip: 'pn532', bus: 'uart' });
      const ask = (token) =>
        call('POST', 'nfc/readers/new/test', { bus: 'uart', chip: 'pn532', device }, { token });
      try {
        assert.equal((await ask('read')).status, 401);
        record.assertKept('POST readers/new/test', await ask('nfc-reader.write'));
      } finally {
        await close();
      }
    });

    it('refuse with a status and a code', async () => {
      const read = (uid) => call('POST', 'nfc/readers/reader/memory', { uid });
      assertKept(await read('none'), { status: 400, body: { code: 'INVALID_INPUT' } });
      assertKept(await read('01020304'), { status: 409, body: { code: 'CARD_GONE' } });
    });

    it('POST simulate/:id presses a button, and needs nfc-simulate.write', async () => {
      const press = async (id, token) =>
        (await call('POST', `nfc/simulate/${id}`, {}, { token })).status;
      assert.equal(await press('button', 'read'), 401);
      assert.equal(await press('reader', 'nfc-simulate.write'), 404);
      assert.equal(await press('button', 'nfc-simulate.write'), 202);
      await until(async () =>
        (await tray()).some(({ uid, isHeld }) => uid === 'B0770001' && isHeld),
      );
    });
  });

  it('the editor has each node type, with its settings and their choices', async () => {
    const definitions = recordOf('definitions');
    const types = Object.keys(definitions.entries);
    for (const type of types) {
      const route = `nodes/@tapflow/node-red-nfc/${type}`;
      const { body } = await call('GET', route, undefined, { accept: 'text/html' });
      const { inputs = 0, outputs = 0, defaults, credentials } = definitionsIn(body)[type];
      const settings = Object.entries(defaults).map(([name, { choices, type }]) => [
        name,
        { choices, type },
      ]);
      const offered = { inputs, outputs, credentials, settings: Object.fromEntries(settings) };
      definitions.assertKept(type, offered, { listsMayGrow: true });
    }
  });

  it('every example deploys with no unknown type, error or warning', async () => {
    const { body: stored } = await call('GET', 'flows');
    const examples = fixturesIn('examples').flatMap((file) =>
      JSON.parse(fixture('examples', file)),
    );
    const CHANGES = {
      // This machine's own broker, if it has one, must not hear from a test.
      'mqtt-broker': { autoConnect: false },
      // The recipe comes without keys, and tells its user to enter these.
      'nfc-batch-keys': { credentials: { keys: 'reader = 1A2B3C4D5E6F\noffice = 6F5E4D3C2B1A' } },
    };
    // Several examples share one reader.
    const nodes = [...new Map(examples.map((node) => [node.id, node])).values()].map((node) => ({
      ...node,
      ...(CHANGES[node.id] ?? CHANGES[node.type]),
    }));
    const earlier = nodeRed.log().length;
    assert.equal((await call('POST', 'flows', [...stored, ...nodes])).status, 204);
    const log = () => nodeRed.log().slice(earlier);
    await until(() => /Started flows|missing types/.test(log()), log);

    const ids = nodes.filter(({ type }) => type === 'nfc-reader').map(({ id }) => id);
    await until(async () => {
      assert.doesNotMatch(log(), /\[(warn|error)\]|missing types/);
      const { body } = await call('GET', 'nfc/readers');
      const polls = (id) => body.find((reader) => reader.id === id).information.counters.polls;
      return ids.every((id) => polls(id) > 2);
    }, log);
    assert.doesNotMatch(log(), /\[(warn|error)\]/);
  });
}

module.exports = { testInstalled };
