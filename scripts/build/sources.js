// Reads a node's form, help and strings, with the parts that it takes from nodes/shared/.
const fs = require('node:fs');
const { inRoot } = require('../project');
const { formOf } = require('./form');

const INCLUDE = /<!-- include ([\w-]+) -->/g;

const read = (...parts) => fs.readFileSync(inRoot('nodes', ...parts), 'utf8');

const languagesOf = (type) => fs.readdirSync(inRoot('nodes', type, 'locales'));

const has = (type, file) => fs.existsSync(inRoot('nodes', type, file));

/** It needs the compiled settings table. */
function readForm(type) {
  return formOf({
    settings: has(type, 'settings.ts') && require(inRoot('dist/nodes', type, 'settings')).settings,
    layout: has(type, 'form.html') ? read(type, 'form.html') : undefined,
    isConfig: read(type, 'editor.ts').includes("category: 'config'"),
    strings: readStrings(type, 'en-US'),
  });
}

/** The editor is one page, so the reader brings the styles of all forms. */
function readStyles(type) {
  if (type !== 'nfc-reader') return '';
  return read('shared/editor/forms.css') + read(type, 'editor/sidebar/sidebar.css');
}

const readSharedHelp = (name, language) => read('shared/locales', language, `${name}.md`).trim();

function readHelp(type, language, include = readSharedHelp) {
  return read(type, 'locales', language, 'help.md').replace(INCLUDE, (_, name) =>
    include(name, language),
  );
}

function merge(shared, own) {
  if (typeof shared !== 'object' || typeof own !== 'object') return own ?? shared;
  const keys = Object.keys({ ...shared, ...own });
  return Object.fromEntries(keys.map((key) => [key, merge(shared[key], own[key])]));
}

function readStrings(type, language) {
  const stringsOf = (folder) => JSON.parse(read(folder, 'locales', language, 'strings.json'));
  return merge(stringsOf('shared'), stringsOf(type));
}

module.exports = { languagesOf, readForm, readHelp, readSharedHelp, readStrings, readStyles };
