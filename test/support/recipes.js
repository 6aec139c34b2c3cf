const fs = require('node:fs');
const { inRoot } = require('../../scripts/project');

/** The path of each example below examples/. */
const exampleFiles = fs
  .readdirSync(inRoot('examples'), { recursive: true })
  .filter((file) => file.endsWith('.json'));

const readExample = (file) => JSON.parse(fs.readFileSync(inRoot('examples', file), 'utf8'));

/** A fresh copy of examples/recipes/recipe-<name>.json. `id('tap')` and `node('tap')` find "nfc-…-tap". */
function readRecipe(name) {
  const flow = readExample(`recipes/recipe-${name}.json`);
  const id = (end) => flow[0].id.replace(/tab$/, end);
  return { flow, id, node: (end) => flow.find((node) => node.id === id(end)) };
}

module.exports = { exampleFiles, readExample, readRecipe };
