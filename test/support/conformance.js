const assert = require('node:assert/strict');
const { isLongest } = require('./depth');
const { standIn } = require('./rig');

/** The chips' own tests, by file. A USB reader is spared those whose titles match, for these reasons. */
const JOBS = {
  'stack/main-job': {},
  'stack/classic': {},
  'stack/type2': {},
  'type2/login': {},
  'type2/commands': {
    'under the mirror of ntag213 in mode 228': 'a power cycle counts as a tap',
  },
  'type2/compatibles': {},
  'ndef/type2': {},
  'ndef/classic': {},
  'ndef/type4': { 'never answers': 'only its firmware can give up on a card' },
  'whole/classic': {},
  'whole/tags': {},
  'secure/cards': {},
  'purse/till': {},
};
const SWEEPS = {
  'stack/fault-sweep': {},
  'ndef/sweep': {},
  'desfire/sweep': { 'noise ends the link': 'that noise waits for a frame which it never sends' },
  'secure/sweep': {},
  'whole/sweep': { 'personalize-uid': 'it lacks the command' },
};

/** Through a real pcscd each of these takes a minute or more, so only `test:usb` runs them. */
const LONG =
  /never shuts the owner out|a wrong one at most once|under every reading of the data sheet/;
const SAMPLE_SWEEP = /account of: (decrement with a backup|page write)$/;

function isLeftOut(test) {
  const isSweep = test.titlePath().some((title) => title in SWEEPS);
  return isSweep ? !SAMPLE_SWEEP.test(test.title) : LONG.test(test.title);
}

const testsIn = (suite) => [...suite.tests, ...suite.suites.flatMap(testsIn)];

function drop(suite, isDropped) {
  suite.tests = suite.tests.filter((test) => !isDropped(test));
  for (const inner of suite.suites) drop(inner, isDropped);
}

/** Runs those files once more, with `make` in the place of `startRig`. */
function describeAgain(title, files, make) {
  describe(title, () => {
    before(() => (standIn.make = make));
    after(() => (standIn.make = undefined));
    for (const [name, spared] of Object.entries(files)) {
      const suite = describe(name, () => {
        const file = require.resolve(`../${name}.test.js`);
        standIn.pair = {};
        require(file);
        standIn.pair = undefined;
        delete require.cache[file];
      });
      for (const words of Object.keys(spared)) {
        const isSpared = (test) => test.fullTitle().includes(words);
        assert.ok(testsIn(suite).some(isSpared), `No test of ${name} is called "${words}".`);
        drop(suite, isSpared);
      }
      if (!isLongest) drop(suite, isLeftOut);
    }
  });
}

module.exports = { JOBS, SWEEPS, describeAgain };
