const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { isDeepStrictEqual } = require('node:util');

const inFixtures = (...parts) => path.join(__dirname, 'fixtures', ...parts);
const fixture = (...parts) => fs.readFileSync(inFixtures(...parts));
const fixturesIn = (folder) => fs.readdirSync(inFixtures(folder));
const isObject = (value) => typeof value === 'object' && value !== null && !Array.isArray(value);

/** As JSON holds it, with a Buffer still told apart from text and from an array. */
function plain(value) {
  if (Buffer.isBuffer(value)) return `<Buffer ${value.toString('hex')}>`;
  if (Array.isArray(value)) return Array.from(value, (item) => plain(item) ?? null);
  if (!isObject(value)) return value;
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return Object.fromEntries(entries.map(([name, item]) => [name, plain(item)]));
}

function withoutAdditions(actual, pinned, listsMayGrow) {
  const narrow = (item, key) => withoutAdditions(item, pinned[key], listsMayGrow);
  if (Array.isArray(actual) && Array.isArray(pinned)) {
    return listsMayGrow ? pinned.filter((item) => actual.includes(item)) : actual.map(narrow);
  }
  if (!isObject(actual) || !isObject(pinned)) return actual;
  const names = Object.keys(pinned).filter((name) => name in actual);
  return Object.fromEntries(names.map((name) => [name, narrow(actual[name], name)]));
}

/** Passes if `actual` has every property of `pinned`, with the same value. It may have more. */
function assertKept(actual, pinned, { listsMayGrow = false } = {}) {
  const expected = plain(pinned);
  assert.deepEqual(withoutAdditions(plain(actual), expected, listsMayGrow), expected);
}

const isKept = (actual, pinned) =>
  isDeepStrictEqual(withoutAdditions(plain(actual), plain(pinned)), plain(pinned));

/** What release 1 gave, by name, from fixtures/recorded/<subject>.json. */
function recordOf(subject) {
  const entries = JSON.parse(fixture('recorded', `${subject}.json`));
  return {
    entries,
    assertKept(name, actual, options) {
      assert.ok(name in entries, `Nothing is recorded for "${name}".`);
      assertKept({ [name]: actual }, { [name]: entries[name] }, options);
    },
  };
}

/** A message without what differs from run to run, and without the wording of its error. */
function steady(message) {
  const msg = plain(message);
  delete msg._msgid;
  delete msg._event;
  if (msg.error) msg.error = { code: msg.error.code, cause: msg.error.cause };
  if (msg.card?.randomUid) delete msg.card.uid;
  return msg;
}

module.exports = { assertKept, fixture, fixturesIn, isKept, recordOf, steady };
