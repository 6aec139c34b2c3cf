// Runs Node-RED on loopback with the demo flow. Edits are kept in .demo/; delete it to start again.
const { spawn } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { inRoot, manifest, root } = require('./project');

const SETTINGS = `module.exports = {
  uiHost: '127.0.0.1',
  uiPort: process.env.PORT || 1880,
  flowFile: 'flows.json',
  flowFilePretty: true,
  telemetry: { enabled: false },
  editorTheme: { tours: false, palette: { categories: ['NFC', 'NFC_expert'] } },
};
`;

/** Makes a Node-RED user folder that has this checkout installed. Keeps the files already there. */
function prepareUserFolder(folder) {
  const link = path.join(folder, 'node_modules', manifest.name);
  fs.mkdirSync(path.dirname(link), { recursive: true });
  // Made anew each time, since the checkout may have moved.
  if (fs.lstatSync(link, { throwIfNoEntry: false })?.isSymbolicLink()) fs.unlinkSync(link);
  if (!fs.existsSync(link)) fs.symlinkSync(root, link, 'junction');
  const files = {
    'settings.js': SETTINGS,
    'flows.json': fs.readFileSync(inRoot('examples/demo.json')),
  };
  for (const [name, content] of Object.entries(files)) {
    if (!fs.existsSync(path.join(folder, name))) fs.writeFileSync(path.join(folder, name), content);
  }
}

if (require.main === module) {
  const folder = inRoot('.demo');
  prepareUserFolder(folder);
  const nodeRed = spawn(
    process.execPath,
    [require.resolve('node-red/red.js'), '--userDir', folder, ...process.argv.slice(2)],
    { stdio: 'inherit' },
  );
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => nodeRed.kill(signal));
  nodeRed.on('exit', (code) => (process.exitCode = code ?? 1));
}

module.exports = { prepareUserFolder };
