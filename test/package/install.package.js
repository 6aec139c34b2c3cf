// Installs the package as users do, so it needs the npm registry: `npm run test:package`.
const assert = require('node:assert/strict');
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const { createRequire } = require('node:module');
const os = require('node:os');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const { promisify } = require('node:util');
const { inRoot, manifest, nodeTypes, root } = require('../../scripts/project');
const { startNodeRed, forTests } = require('../support/node-red-process');

const run = (cwd, command, ...args) => promisify(execFile)(command, args, { cwd });
const NOT_SOURCE = ['.git', '.cache', '.demo', 'dist', 'node_modules'];

describe('the package, installed in another user folder', () => {
  let scratch, source, nodeRed;

  beforeEach(() => {
    scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-package-'));
    source = path.join(scratch, 'source');
    fs.cpSync(root, source, {
      recursive: true,
      filter: (file) => !NOT_SOURCE.includes(path.relative(root, file)),
    });
  });

  afterEach(async () => {
    await nodeRed?.stop();
    fs.rmSync(scratch, { recursive: true, force: true });
  });

  async function install(spec, ...flags) {
    const folder = path.join(scratch, 'user');
    fs.mkdirSync(folder);
    fs.writeFileSync(path.join(folder, 'package.json'), '{ "private": true }');
    fs.writeFileSync(path.join(folder, 'settings.js'), "exports.flowFile = 'flows.json';");
    await run(folder, 'npm', 'install', '--engine-strict', '--prefer-offline', ...flags, spec);
    return folder;
  }

  async function pack() {
    fs.symlinkSync(inRoot('node_modules'), path.join(source, 'node_modules'));
    await run(source, 'npm', 'pack', '--pack-destination', scratch);
    const tarball = fs.readdirSync(scratch).find((name) => name.endsWith('.tgz'));
    return path.join(scratch, tarball);
  }

  async function runMainJob(folder) {
    const demo = require(path.join(folder, 'node_modules', manifest.name, 'examples/demo.json'));
    fs.writeFileSync(path.join(folder, 'flows.json'), JSON.stringify(forTests(demo)));
    nodeRed = await startNodeRed(folder);
    for (const balance of [750, 500]) {
      const tap = await fetch(`${nodeRed.url}/nfc/simulate/nfc-demo-tap`, { method: 'POST' });
      assert.equal(tap.status, 202);
      await nodeRed.logged(new RegExp(`\\[debug:balance\\] ${balance}`));
    }
    await nodeRed.logged(/\[debug:text\] Hello, card/);
    await nodeRed.logged(/\[debug:left\] E0020755/);
    assert.doesNotMatch(nodeRed.log(), /\[error\]|\[debug:error\]/);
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

  it('runs the main job from `npm pack`', async () => {
    const folder = await install(await pack());
    await runMainJob(folder);
    await assertEditorIsServed();
  });

  it('runs it on the simulator without the native addons', async () => {
    const folder = await install(await pack(), '--omit=optional');
    const requireThere = createRequire(path.join(folder, 'package.json'));
    assert.throws(() => requireThere.resolve('spi-device'), { code: 'MODULE_NOT_FOUND' });
    await runMainJob(folder);
  });

  it('runs the main job from a git URL', async () => {
    const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
    await run(source, 'git', 'init');
    await run(source, 'git', 'add', '.');
    await run(source, 'git', ...identity, 'commit', '--no-gpg-sign', '-m', 'Test');
    const folder = await install(`git+${pathToFileURL(source)}`);
    await runMainJob(folder);
    await assertEditorIsServed();
  });
});
