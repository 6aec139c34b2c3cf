// Installs the package as users do, so it needs the npm registry: `npm run test:package`.
const assert = require('node:assert/strict');
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { promisify } = require('node:util');
const semver = require('semver');
const { inRoot, manifest, nodeTypes, root } = require('../../scripts/project');
const { startNodeRed, forTests } = require('../support/node-red-process');

const run = (cwd, command, ...args) => promisify(execFile)(command, args, { cwd });
// No --prefer-offline: a cached list of versions may lack one that a fresh lock file names.
const FLAGS = ['--engine-strict'];
const NOT_SOURCE = ['.git', '.cache', '.demo', 'dist', 'node_modules'];

/** The `engines` of npm 12. */
const NODE_FOR_NPM_12 = '^22.22.2 || ^24.15.0 || >=26';

describe('the package, installed in another user folder', () => {
  let scratch, source, tarball, folder, nodeRed, server;
  const installed = (...parts) => path.join(folder, 'node_modules', manifest.name, ...parts);

  before(async () => {
    scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-package-'));
    source = path.join(scratch, 'source');
    fs.cpSync(root, source, {
      recursive: true,
      filter: (file) => !NOT_SOURCE.includes(path.relative(root, file)),
    });
    const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
    await run(source, 'git', 'init');
    await run(source, 'git', 'add', '.');
    await run(source, 'git', ...identity, 'commit', '--no-gpg-sign', '-m', 'Test');
    // Packed as on a machine that none of the optional packages fits.
    fs.mkdirSync(path.join(source, 'node_modules'));
    for (const name of fs.readdirSync(inRoot('node_modules'))) {
      if (name in manifest.optionalDependencies) continue;
      fs.symlinkSync(inRoot('node_modules', name), path.join(source, 'node_modules', name));
    }
    await run(source, 'npm', 'pack', '--pack-destination', scratch);
    const name = fs.readdirSync(scratch).find((file) => file.endsWith('.tgz'));
    tarball = path.join(scratch, name);
  });
  after(() => fs.rmSync(scratch, { recursive: true, force: true }));

  beforeEach(() => {
    folder = fs.mkdtempSync(path.join(scratch, 'user-'));
    fs.writeFileSync(path.join(folder, 'package.json'), '{ "private": true }');
    fs.writeFileSync(path.join(folder, 'settings.js'), "exports.flowFile = 'flows.json';");
  });
  afterEach(async () => {
    await nodeRed?.stop();
    await server?.close();
    nodeRed = server = undefined;
  });

  const install = (spec, flags = [], npm = 'npm') =>
    run(folder, npm, 'install', ...FLAGS, ...flags, spec);
  const npmWithoutCompiler = (...args) => run(folder, 'env', 'CXX=false', 'npm', ...args, ...FLAGS);

  /** Runs the demo, with these changes to each type of node, and this added environment. */
  async function start(changes = {}, env = {}) {
    await nodeRed?.stop();
    const flow = forTests(require(installed('examples/demo.json'))).map((node) => ({
      ...node,
      ...changes[node.type],
    }));
    fs.writeFileSync(path.join(folder, 'flows.json'), JSON.stringify(flow));
    nodeRed = await startNodeRed(folder, { ...process.env, ...env });
  }

  async function assertMainJobRan() {
    await nodeRed.logged(/\[debug:text\] Hello, card/);
    await nodeRed.logged(/\[debug:left\] E0020755/);
    assert.doesNotMatch(nodeRed.log(), /\[error\]|\[debug:error\]/);
  }

  async function runMainJob() {
    await start();
    for (const balance of [750, 500]) {
      const tap = await fetch(`${nodeRed.url}/nfc/simulate/nfc-demo-tap`, { method: 'POST' });
      assert.equal(tap.status, 202);
      await nodeRed.logged(new RegExp(`\\[debug:balance\\] ${balance}`));
    }
    await assertMainJobRan();
  }

  /** Gives the binaries that Node-RED loaded for it. */
  async function runMainJobOnSpi() {
    const { serveSimulator } = require(installed('dist/lib/simulator/serve/server'));
    const cards = [{ type: 'classic-1k', uid: 'E0020755' }];
    server = await serveSimulator({ chip: 'mfrc522', bus: 'spi', cards });
    const [{ device, simulator }] = server.readers;
    const [card] = simulator.field.cards;
    const changes = { 'nfc-reader': { bus: 'spi', device }, 'nfc-detect': { reportResting: true } };
    await start(changes, server.env);
    await nodeRed.logged(/\[debug:balance\] 750/);
    simulator.field.remove(card);
    await assertMainJobRan();
    assert.equal(card.memory.readInt32LE(5 * 16), 750);
    const mapped = fs.readFileSync(`/proc/${nodeRed.pid}/maps`, 'utf8');
    return [...new Set(mapped.match(/(spi|koffi)\.node$/gm))];
  }

  async function assertEditorIsServed() {
    const get = (route, accept) => fetch(`${nodeRed.url}/${route}`, { headers: { accept } });
    const html = await (await get('nodes', 'text/html')).text();
    const strings = await (await get('nodes/messages?lng=en-US', 'application/json')).json();
    const icons = await (await get('icons', 'application/json')).json();
    for (const type of nodeTypes) {
      assert.ok(html.includes(`data-template-name="${type}"`), `form of ${type}`);
      assert.ok(html.includes(`data-help-name="${type}"`), `help of ${type}`);
      assert.match(strings[`${manifest.name}/${type}`].title, /^(NFC|Known) /);
    }
    assert.ok(icons[manifest.name].includes('nfc-detect.svg'));
  }

  it("runs the main job through spi-device after Manage palette's upload", async () => {
    nodeRed = await startNodeRed(folder);
    const body = new FormData();
    body.set('tarball', await fs.openAsBlob(tarball), path.basename(tarball));
    const upload = await fetch(`${nodeRed.url}/nodes`, { method: 'POST', body });
    assert.equal(upload.status, 200, await upload.text());
    assert.deepEqual(await runMainJobOnSpi(), ['spi.node']);
    await assertEditorIsServed();
  });

  it('runs it through koffi after --ignore-scripts', async () => {
    await install(tarball, ['--ignore-scripts']);
    assert.deepEqual(await runMainJobOnSpi(), ['koffi.node']);
  });

  it('runs it through koffi on npm 12', async function () {
    if (!semver.satisfies(process.version, NODE_FOR_NPM_12)) this.skip();
    const prefix = path.join(scratch, 'npm-12');
    await install('npm@12', ['--prefix', prefix]);
    await install(tarball, [], path.join(prefix, 'node_modules/.bin/npm'));
    assert.deepEqual(await runMainJobOnSpi(), ['koffi.node']);
  });

  it('runs it on the simulator after --omit=optional, and on SPI after the cure it names', async () => {
    await install(tarball, ['--omit=optional']);
    await runMainJob();
    await start({ 'nfc-reader': { bus: 'spi' } });
    const [, cure] = await nodeRed.logged(/"spi-device" is not installed.* run "npm ([^"]+)"/);
    await npmWithoutCompiler(...cure.split(' '));
    assert.deepEqual(await runMainJobOnSpi(), ['koffi.node']);
  });

  it('runs the main job from a git URL, with no compiler', async () => {
    await npmWithoutCompiler('install', '--allow-git=root', `git+${pathToFileURL(source)}`);
    await runMainJob();
    await assertEditorIsServed();
  });
});
