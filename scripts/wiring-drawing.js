// Draws the guide's RC522 board on a Raspberry Pi's header, from the pins that the reader's form shows.
const { wiringOf } = require('../dist/nodes/nfc-reader/wiring');

/** The board's pins from the top, with its antenna at the left, and the colour of each wire. */
const BOARD_PINS = [
  ['3.3V', '#d32f2f'],
  ['RST', '#8d5a2b'],
  ['GND', '#212121'],
  ['IRQ'],
  ['MISO', '#1565c0'],
  ['MOSI', '#2e7d32'],
  ['SCK', '#d96c00'],
  ['SDA', '#8e24aa'],
];
const HEADER_PINS = 40;
const PITCH = 26;
const [WIDTH, HEIGHT] = [760, 640];
const BOARD_X = 222;
const PI_X = 520;

const boardY = (index) => 208 + index * 32;
const headerAt = (pin) => ({ x: pin % 2 ? 664 : 694, y: 66 + Math.ceil(pin / 2 - 1) * PITCH });

function element(name, attributes, content) {
  const list = Object.entries(attributes).map(([key, value]) => ` ${key}="${value}"`);
  return `<${name}${list.join('')}${content === undefined ? '/>' : `>${content}</${name}>`}`;
}
const box = (x, y, width, height, fill, more) =>
  element('rect', { x, y, width, height, rx: 6, fill, ...more });
const dot = (cx, cy, r, fill) => element('circle', { cx, cy, r, fill });
const text = (x, y, words, more) => element('text', { x, y, ...more }, words);
const MIDDLE = { 'text-anchor': 'middle' };
const TITLE = { ...MIDDLE, 'font-size': 18, 'font-weight': 'bold' };

function drawBoard() {
  const antenna = { stroke: '#9fc1f0', 'stroke-width': 2 };
  return [
    text(124, 168, 'RC522', TITLE),
    box(16, 182, 218, 276, '#17499c'),
    ...[0, 8, 16].map((step) =>
      box(30 + step, 198 + step, 118 - 2 * step, 244 - 2 * step, 'none', antenna),
    ),
    ...BOARD_PINS.flatMap(([label], index) => [
      text(BOARD_X - 13, boardY(index) + 5, label, { fill: '#fff', 'text-anchor': 'end' }),
      dot(BOARD_X, boardY(index), 6, '#e6c76a'),
    ]),
  ];
}

const drawPi = () => [
  text(620, 30, 'Raspberry Pi, from above', TITLE),
  box(PI_X, 42, 200, 582, '#d5ead6', { stroke: '#4c9a52' }),
  text(PI_X + 10, 71, 'SD card end'),
  text(PI_X + 10, 610, 'USB sockets at this end'),
  box(647, 50, 64, (HEADER_PINS / 2) * PITCH + 6, '#f7f7f7', { stroke: '#555' }),
];

/** A wire to the outer row runs below its neighbour in the inner row, so that it touches no other pin. */
function drawWire({ index, colour, name, pin }) {
  const start = boardY(index);
  const { x, y } = headerAt(pin);
  const lane = pin % 2 ? y : y + PITCH / 2;
  const d = `M${BOARD_X} ${start}H420C490 ${start} 500 ${lane} 570 ${lane}H${x - 16}L${x} ${y}`;
  return [
    element('path', { d, fill: 'none', stroke: '#fff', 'stroke-width': 7 }),
    element('path', { d, fill: 'none', stroke: colour, 'stroke-width': 4 }),
    text(244, start - 7, `<tspan font-weight="bold">pin ${pin}</tspan>, ${name}`, {
      'font-size': 13,
    }),
  ];
}

function drawHeaderPin(pin, colour) {
  const { x, y } = headerAt(pin);
  const number = colour ? { fill: '#fff', 'font-weight': 'bold' } : { fill: '#444' };
  return [
    dot(x, y, 10, colour ?? '#ddd'),
    text(x, y + 4, pin, { ...MIDDLE, 'font-size': 11, ...number }),
  ];
}

function renderWiringDrawing() {
  const wires = wiringOf('mfrc522', 'spi').wires.map((wire) => {
    const index = BOARD_PINS.findIndex(([label]) => label === wire.board.split(' ')[0]);
    if (index < 0) throw new Error(`The drawing's board has no pin ${wire.board}.`);
    return { ...wire, index, colour: BOARD_PINS[index][1] };
  });
  const parts = [
    element('title', {}, wires.map(({ board, pin }) => `${board} to pin ${pin}`).join(', ')),
    // A ground of its own keeps it legible on a dark page.
    box(0, 0, WIDTH, HEIGHT, '#fff'),
    ...drawBoard(),
    ...drawPi(),
    ...wires.flatMap(drawWire),
    ...BOARD_PINS.flatMap((_, index) =>
      wires.some((wire) => wire.index === index)
        ? []
        : text(244, boardY(index) + 2, 'no wire', { fill: '#666', 'font-size': 13 }),
    ),
    ...Array.from({ length: HEADER_PINS }, (_, at) =>
      drawHeaderPin(at + 1, wires.find(({ pin }) => pin === at + 1)?.colour),
    ).flat(),
  ];
  const attributes = {
    xmlns: 'http://www.w3.org/2000/svg',
    viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
    width: WIDTH,
    height: HEIGHT,
    'font-family': 'sans-serif',
    'font-size': 14,
    fill: '#111',
  };
  return `${element('svg', attributes, `\n${parts.join('\n')}\n`)}\n`;
}

module.exports = { renderWiringDrawing };
