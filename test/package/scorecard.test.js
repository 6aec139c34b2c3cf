// The rules of the Node-RED flow library's scorecard (node-red-dev 0.1.6) that need no network.
// P03 is not among them: it wants a `repository` or `bugs` link, and the package has neither.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const acorn = require('acorn');
const walk = require('acorn-walk');
const semver = require('semver');
const { inRoot, manifest, nodeTypes } = require('../../scripts/project');
const { exampleFiles, readExample } = require('../support/recipes');

const read = (...parts) => fs.readFileSync(inRoot(...parts), 'utf8');

/** The categories of the nodes that the library can see: it parses the HTML, and runs nothing. */
function categoriesIn(html) {
  const found = [];
  for (const [, script] of html.matchAll(/<script type="text\/javascript">([^]*?)<\/script>/g)) {
    walk.simple(acorn.parse(script, { ecmaVersion: 'latest' }), {
      CallExpression({ callee, arguments: [type, definition] }) {
        if (callee.property?.name !== 'registerType') return;
        assert.ok(
          definition.properties.every(({ key }) => key),
          'a spread hides the node',
        );
        const category = definition.properties.find(({ key }) => key.name === 'category');
        found.push([type.value, category.value.value]);
      },
    });
  }
  return found;
}

describe("the flow library's scorecard", () => {
  it('P01, P04, P05: finds a licence, a scoped name and the keyword', () => {
    assert.ok(read('LICENSE').includes(manifest.license));
    assert.match(manifest.name, /^@[a-z\d][\w.-]+\/[a-z\d][\w.-]*$/);
    assert.ok(manifest.keywords.includes('node-red'));
  });

  it('P06, P07: finds Node-RED 4.1 and 5 allowed, and the oldest Node.js of 5', () => {
    for (const version of ['4.1.0', '5.0.0']) {
      assert.ok(semver.satisfies(version, manifest['node-red'].version), version);
    }
    assert.ok(semver.satisfies('22.9.0', manifest.engines.node));
  });

  it('D01, D02: finds at most six dependencies, and no agent-base before 6 among theirs', () => {
    assert.ok(
      Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }).length <= 6,
    );
    const old = Object.entries(JSON.parse(read('package-lock.json')).packages).filter(
      ([folder, { dev, version }]) =>
        !dev && folder.endsWith('/agent-base') && semver.major(version) < 6,
    );
    assert.deepEqual(old, []);
  });

  it('N02: sees every node, and each flow node in an example', () => {
    const nodes = Object.values(manifest['node-red'].nodes).flatMap((file) =>
      categoriesIn(read(file.replace('.js', '.html'))),
    );
    assert.deepEqual(
      nodes.map(([type]) => type),
      nodeTypes,
    );
    const shown = exampleFiles.flatMap(readExample).map(({ type }) => type);
    assert.deepEqual(
      nodes.filter(([type, category]) => category !== 'config' && !shown.includes(type)),
      [],
    );
  });
});
