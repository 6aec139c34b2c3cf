const assert = require('node:assert/strict');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { startRig } = require('../support/rig');

const MODE3 = 'iso18000-3m3';
const LABELS = 'icode-epc-uid';

const rigFor = (technologies, { settings, ...options } = {}) =>
  startRig({ chip: 'clrc663', settings: { technologies, ...settings }, ...options });

const serial = (number) => number.toString(16).padStart(4, '0').toUpperCase();
const tag = (number, options) =>
  createCard({ type: MODE3, uid: `E2006803000012340000${serial(number)}`, ...options });
const epcLabel = (number, options) =>
  createCard({ type: 'icode-epc', uid: `3074257BF7194E400000${serial(number)}`, ...options });
const uidLabel = (number, options) =>
  createCard({ type: 'icode-uid', uid: `000000A1B2C3${serial(number)}`, ...options });
const many = (count, make) => Array.from({ length: count }, (_, index) => make(index + 1));

/** Puts all down at once, lets them rest and lifts them. Gives what arrived. */
async function visit(rig, cards, restMs = 300) {
  const before = rig.events.length;
  for (const card of cards) rig.field.place(card);
  await rig.until(() => rig.reader.cards.length >= cards.length, 30_000);
  const arrived = rig.reader.cards;
  await rig.clock.advance(restMs);
  assert.equal(rig.events.length - before, cards.length, rig.story.join());
  for (const card of cards) rig.field.remove(card);
  await rig.until(() => !rig.reader.cards.length, 30_000);
  assert.equal(new Set(rig.story.slice(before)).size, 2 * cards.length);
  assert.equal(rig.events.length - before, 2 * cards.length);
  return arrived;
}

const uidsOf = (cards) => cards.map(({ uid }) => uid).sort();

/** Collects the frames that go on the air. */
function listen(rig) {
  const frames = [];
  rig.field.onFrame = (frame) => frames.push(frame);
  return frames;
}

module.exports = { LABELS, MODE3, epcLabel, listen, many, rigFor, tag, uidLabel, uidsOf, visit };
