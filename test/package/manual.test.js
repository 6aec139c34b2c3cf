const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { inRoot } = require('../../scripts/project');
const { drawingFile } = require('../../scripts/wiring-docs');
const { renderWiringDrawing } = require('../../scripts/wiring-drawing');

const read = (file) => fs.readFileSync(inRoot(file), 'utf8');
const filesIn = (folder) =>
  fs
    .readdirSync(inRoot(folder), { recursive: true })
    .map((name) => path.join(folder, name))
    .filter((file) => fs.statSync(inRoot(file)).isFile());

const docs = filesIn('docs');
const pages = ['README.md', ...docs.filter((file) => file.endsWith('.md'))];
const proseOf = (page) => read(page).replace(/^ *```[^]*?^ *```/gm, '');

/** As GitHub names them: a heading that comes again gets a number. */
function anchorsOf(page) {
  const names = [...proseOf(page).matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
    heading
      .replace(/\]\([^)]*\)/g, '')
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
  return names.map((name, at) => {
    const earlier = names.slice(0, at).filter((other) => other === name).length;
    return earlier ? `${name}-${earlier}` : name;
  });
}

/** A page's links and pictures within the repository. */
const linksOf = (page) =>
  [
    ...proseOf(page)
      .replace(/`[^`\n]*`/g, '')
      .matchAll(/\]\((?![a-z]+:)([^)#\s]*)(?:#([^)\s]*))?\)/g),
  ].map(([, target, anchor]) => ({
    from: page,
    file: target ? path.join(path.dirname(page), target) : page,
    anchor,
  }));

function assertAllResolve(links) {
  assert.ok(links.length > 0, 'no link was found');
  const broken = links
    .filter(
      ({ file, anchor }) =>
        !fs.existsSync(inRoot(file)) || (anchor && !anchorsOf(file).includes(anchor)),
    )
    .map(({ from, file, anchor }) => `${from}: ${file}${anchor ? `#${anchor}` : ''}`);
  assert.deepEqual(broken, []);
}

describe('the manual', () => {
  it('has every page, heading and picture that it links to', () => {
    assertAllResolve(pages.flatMap(linksOf));
  });

  it('has every page that the source, the help and the examples name', () => {
    const mentionsIn = (from) =>
      [...read(from).matchAll(/\b(docs\/[\w/-]+\.md)(?:#([\w-]+))?/g)].map(([, file, anchor]) => ({
        from,
        file,
        anchor,
      }));
    const sources = ['lib', 'nodes', 'examples', 'scripts', 'bench'].flatMap(filesIn);
    assertAllResolve(sources.flatMap(mentionsIn));
  });

  it('leads from the README to every page and picture', () => {
    const reached = new Set(['README.md']);
    for (const page of reached) {
      if (pages.includes(page)) for (const { file } of linksOf(page)) reached.add(file);
    }
    assert.deepEqual(
      docs.filter((file) => !reached.has(file)),
      [],
    );
  });

  it('keeps the guide to 2,500 words', () => {
    const words = read('docs/guide.md').match(/\S*[\p{L}\p{N}]\S*/gu).length;
    assert.ok(words <= 2500, `It has ${words}.`);
  });

  it('has the wiring drawing as `npm run docs` makes it', () => {
    const isCurrent = fs.readFileSync(drawingFile, 'utf8') === renderWiringDrawing();
    assert.ok(isCurrent, 'The drawing is out of date: run `npm run docs`.');
  });
});
