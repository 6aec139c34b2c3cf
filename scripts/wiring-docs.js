// Writes the tables at the end of docs/wiring.md, and the drawing, from what the reader's form shows.
const fs = require('node:fs');
const prettier = require('prettier');
const { BOARDS, wiringOf } = require('../dist/nodes/nfc-reader/wiring');
const { readStrings } = require('./build/sources');
const { inRoot } = require('./project');
const { renderWiringDrawing } = require('./wiring-drawing');

const file = inRoot('docs/wiring.md');
const drawingFile = inRoot('docs/images/rc522-wiring.svg');
const MARK = '<!-- The rest is made by `npm run docs` from nodes/nfc-reader/wiring.ts. -->';

async function renderWiringDocs() {
  const { wiring: words, choice, tip } = readStrings('nfc-reader', 'en-US');
  const row = (...cells) => `| ${cells.join(' | ')} |`;
  const tableOf = ({ wires }) =>
    [
      row(words.board, words.pi, words.pin),
      row('-', '-', '-'),
      ...wires.map(({ board, name, pin }) => row(board, name, pin)),
    ].join('\n');
  const sections = Object.entries(BOARDS).flatMap(([id, { chips, buses }]) => [
    `## ${chips.join(', ').toUpperCase()}`,
    words[id].reset,
    ...Object.keys(buses).flatMap((bus) => [
      `### ${chips[0].toUpperCase()} on ${choice.bus[bus]}`,
      words[id][bus],
      tableOf(wiringOf(chips[0], bus)),
    ]),
  ]);
  const [written] = fs.readFileSync(file, 'utf8').split(MARK);
  const page = [written, MARK, ...sections, '## MFRC500', tip.mfrc500];
  return prettier.format(page.join('\n\n'), {
    ...(await prettier.resolveConfig(file)),
    filepath: file,
  });
}

if (require.main === module) {
  fs.writeFileSync(drawingFile, renderWiringDrawing());
  renderWiringDocs().then((page) => fs.writeFileSync(file, page));
}

module.exports = { drawingFile, file, renderWiringDocs };
