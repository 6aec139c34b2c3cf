// Compiles to dist/, then puts beside each node's JavaScript what Node-RED looks for there.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { inRoot, nodeTypes, root } = require('../project');
const { bundleEditor } = require('./editor');
const { languagesOf, readForm, readHelp, readStrings, readStyles } = require('./sources');

function write(file, content) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, content);
}

const scriptTag = (attributes, body) => `<script ${attributes}>\n${body}</script>\n`;

async function buildNode(type) {
  const output = (...parts) => inRoot('dist/nodes', type, ...parts);
  const editor = await bundleEditor(type);
  const styles = readStyles(type);
  write(
    output('node.html'),
    (styles && `<style>\n${styles}</style>\n`) +
      scriptTag('type="text/javascript"', editor) +
      scriptTag(`type="text/html" data-template-name="${type}"`, readForm(type)),
  );
  for (const language of languagesOf(type)) {
    write(output('locales', language, 'node.json'), JSON.stringify(readStrings(type, language)));
    write(
      output('locales', language, 'node.html'),
      scriptTag(`type="text/markdown" data-help-name="${type}"`, readHelp(type, language)),
    );
  }
  for (const icon of fs.readdirSync(inRoot('icons'))) {
    if (editor.includes(`"${icon}"`)) {
      write(output('icons', icon), fs.readFileSync(inRoot('icons', icon)));
    }
  }
}

async function build() {
  // tsc leaves the output of deleted sources behind, which must not reach a package.
  if (process.argv.includes('--clean')) fs.rmSync(inRoot('dist'), { recursive: true, force: true });
  // npm drops an optional package that does not fit the machine, and its types with it.
  const hasTypes = ['koffi', 'serialport'].every((name) =>
    fs.existsSync(inRoot('node_modules', name)),
  );
  const flags = hasTypes ? [] : ['--noCheck'];
  const tsc = spawnSync(process.execPath, [require.resolve('typescript/bin/tsc'), ...flags], {
    cwd: root,
    stdio: 'inherit',
  });
  if (tsc.status !== 0) throw new Error('TypeScript did not compile.');
  await Promise.all(nodeTypes.map(buildNode));
}

build().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
