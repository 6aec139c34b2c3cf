const assert = require('node:assert/strict');
const fs = require('node:fs');
const semver = require('semver');
const { file: docsFile, renderNodeDocs } = require('../../scripts/node-docs');
const { inRoot, manifest, nodeTypes } = require('../../scripts/project');
const { exampleFiles, readExample } = require('../support/recipes');

const read = (...parts) => fs.readFileSync(inRoot(...parts), 'utf8');
const examples = exampleFiles.flatMap(readExample);

describe('the built package', () => {
  it('lists every folder of nodes/ in package.json', () => {
    const folders = fs.readdirSync(inRoot('nodes')).filter((name) => name.startsWith('nfc-'));
    assert.deepEqual(
      manifest['node-red'].nodes,
      Object.fromEntries(folders.map((type) => [type, `dist/nodes/${type}/node.js`])),
    );
  });

  it('has a later version than release 1, or Manage palette would refuse the upgrade', () => {
    assert.ok(semver.gt(manifest.version, '0.1.0'), manifest.version);
  });

  it('has docs/nodes.md as `npm run docs` writes it', async () => {
    const isCurrent = fs.readFileSync(docsFile, 'utf8') === (await renderNodeDocs());
    assert.ok(isCurrent, 'docs/nodes.md is out of date: run `npm run docs`.');
  });

  for (const type of nodeTypes) {
    describe(type, () => {
      const html = read('dist/nodes', type, 'node.html');

      it('registers with a literal call, which the flow library can find', () => {
        assert.ok(html.includes(`RED.nodes.registerType("${type}", {`));
      });

      if (html.includes('category: "config"')) return;

      it('has its icon and an example', () => {
        const [, icon] = /icon: "(.+?\.svg)"/.exec(html);
        assert.match(read('dist/nodes', type, 'icons', icon), /^<svg/);
        assert.ok(examples.some((node) => node.type === type));
      });
    });
  }
});
