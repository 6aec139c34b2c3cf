const assert = require('node:assert/strict');
const fs = require('node:fs');
const { inRoot, nodeTypes } = require('../../scripts/project');
const { startInNewFolder } = require('../support/user-folder');

const READER = 'nfc-example-reader';

/** With the id and body of a request, and the status that it gets once it is let in. */
const ROUTES = [
  ['GET /nfc/readers', 'nfc-reader.read', 200],
  ['GET /nfc/devices', 'nfc-reader.write', 200],
  ['GET /nfc/devices/:id', 'nfc-reader.write', 400],
  ['POST /nfc/readers/:id/test', 'nfc-reader.write', 400, READER, { bus: 'simulator' }],
  ['POST /nfc/readers/:id/memory', 'nfc-reader.write', 409, READER, { uid: '01020304' }],
  ['POST /nfc/keys/:id/names', 'nfc-keys.write', 200, 'new', { text: 'FFFFFFFFFFFF' }],
  ['GET /nfc/tags', 'nfc-tags.read', 200],
  ['POST /nfc/tags/:id/search', 'nfc-tags.write', 400, 'none', {}],
  ['POST /nfc/tags/:id/cards', 'nfc-tags.write', 400, 'none', {}],
  ['GET /nfc/tags/:id/csv', 'nfc-tags.write', 400, 'none'],
  ['POST /nfc/tags/:id/csv', 'nfc-tags.write', 400, 'none', {}],
  ['GET /nfc/readers/:id/tray', 'nfc-simulate.write', 200, READER],
  [
    'POST /nfc/readers/:id/tray',
    'nfc-simulate.write',
    200,
    READER,
    { operation: 'add', cardType: 'ntag213' },
  ],
  ['POST /nfc/simulate/:id', 'nfc-simulate.write', 202, 'nfc-demo-tap', {}],
];

describe('the admin routes, with adminAuth', () => {
  let nodeRed;
  before(async () => (nodeRed = await startInNewFolder({ hasLogin: true })));
  after(() => nodeRed?.stop());

  it('are all tested here, and all in docs/editor.md', () => {
    const added = [];
    const note = (method) => (path, permission) => added.push(`${method} ${path} ${permission}`);
    const RED = {
      nodes: { registerType() {} },
      settings: {},
      auth: { needsPermission: (permission) => permission },
      httpAdmin: { get: note('GET'), post: note('POST') },
    };
    for (const type of nodeTypes) require(inRoot('dist/nodes', type, 'node.js')).default(RED);
    const expected = ROUTES.map(([route, permission]) => `${route} ${permission}`).sort();
    assert.deepEqual(added.sort(), expected);
    const rows = fs
      .readFileSync(inRoot('docs/editor.md'), 'utf8')
      .matchAll(/^\| `(.+?)` +\| `(.+?)`/gm);
    assert.deepEqual(
      [...rows].map(([, route, permission]) => `${route} ${permission}`).sort(),
      expected,
    );
  });

  for (const [route, permission, status, id, body] of ROUTES) {
    it(`${route} needs ${permission}`, async () => {
      const path = route.replace(/^\w+ \/nfc\//, '').replace(':id', id);
      const statusFor = async (token) => (await nodeRed.call(path, body, token)).status;
      assert.equal(await statusFor(undefined), 401, 'anonymous');
      assert.equal(
        await statusFor('read'),
        permission.endsWith('.read') ? status : 401,
        'read-only',
      );
      assert.equal(await statusFor('inject.write'), 401, 'another permission');
      assert.equal(await statusFor(permission), status);
    });
  }
});
