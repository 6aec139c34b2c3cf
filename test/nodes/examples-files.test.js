const assert = require('node:assert/strict');
const fs = require('node:fs');
const { inRoot } = require('../../scripts/project');
const { exampleFiles: files, readExample: nodesOf } = require('../support/recipes');
const { fresh } = require('./harness');

const read = (...parts) => fs.readFileSync(inRoot(...parts), 'utf8');
const recipes = files.filter((file) => file.startsWith('recipes/'));

describe('the files of the examples', () => {
  it('have a row for each recipe in docs/examples.md', () => {
    const rows = [...read('docs/examples.md').matchAll(/^\| `(recipe-[\w-]+)`/gm)];
    assert.deepEqual(rows.map(([, name]) => `recipes/${name}.json`).sort(), recipes.sort());
  });

  it('reach only the simulator and localhost, and hold no keys', () => {
    for (const node of files.flatMap(nodesOf)) {
      if (node.type === 'nfc-reader') assert.equal(node.bus, 'simulator');
      if (node.type === 'mqtt-broker') assert.equal(node.broker, 'localhost');
      assert.equal(node.credentials, undefined);
    }
  });

  for (const name of ['door', 'secure-door', 'music-box', 'prepaid-purse', 'link-for-phones']) {
    it(`make the ${name} of 8 nodes at most, and no function`, () => {
      const types = nodesOf(`recipes/recipe-${name}.json`).map(({ type }) => type);
      const working = types.filter((type) => !['tab', 'comment', 'nfc-simulate'].includes(type));
      assert.ok(working.length <= 8 && !working.includes('function'), working.join());
    });
  }

  it("leave each recipe's reader to find its chip", () => {
    const readers = recipes.flatMap(nodesOf).filter(({ type }) => type === 'nfc-reader');
    assert.deepEqual([...new Set(readers.map(({ chip }) => chip))], ['auto']);
  });

  it('have every setting and source of a node from the palette', () => {
    const nodes = files.flatMap(nodesOf).filter(({ type, x }) => type.startsWith('nfc-') && x);
    for (const node of nodes) {
      const lacking = Object.keys(fresh(node.type)).filter(
        (name) => !(name in node) && name !== 'reader',
      );
      assert.deepEqual(lacking, [], node.id);
    }
  });

  it('give each recipe its own nodes and cards, so that all can run side by side', () => {
    const nodes = files.map(nodesOf);
    for (const file of recipes) {
      const own = nodes[files.indexOf(file)];
      const others = nodes.filter((flow) => flow !== own).flat();
      const shared = own.filter(({ id, uid }) =>
        others.some((other) => other.id === id || (uid && other.uid === uid)),
      );
      assert.deepEqual(shared, []);
    }
  });
});
