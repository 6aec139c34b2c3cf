const assert = require('node:assert/strict');
const { readAnyBlocks } = require('../../dist/lib/cards/blocks');
const { lockNdef, readNdef } = require('../../dist/lib/cards/ndef/operations');
const { readPages } = require('../../dist/lib/cards/type2/pages');
const { dumpCard } = require('../../dist/lib/cards/whole/dump');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { keysOf, startRig } = require('../support/rig');
const { cardWith } = require('../whole/helpers');
const { allowDangerous, write } = require('./helpers');

const ADVICE_TO_OVERWRITE = /\b(format|clear|erase|write( to)?) (it|the)\b|To go ahead/i;
const givesNoSuchAdvice = ({ message }) => !ADVICE_TO_OVERWRITE.test(message);
const DATA = '4A6F686E20446F65';
const OWN_KEYS = '1A2B3C4D5E6F 78778869 6F5E4D3C2B1A';

function blankFelica() {
  const card = createCard({ type: 'felica-lite', blank: true });
  card.memory.write(DATA, 16, 'hex');
  return card;
}

/** Cards with somebody's data, and whether a write without the tick must refuse them. */
const IN_USE = {
  'an unformatted Ultralight': [() => cardWith('ultralight', { 8: DATA }), true],
  'an NTAG with other data': [() => cardWith('ntag213', { 4: DATA }), false],
  'an NTAG with a password': [() => cardWith('ntag213', { 41: '04000004 80000000' }), true],
  'a Fudan with a broken record': [() => cardWith('fudan-504', { 4: '0304D101 7F54FE00' }), false],
  'a Classic with data': [() => cardWith('classic-1k', { 1: DATA }), true],
  'a Classic with its own keys': [() => cardWith('classic-1k', { 3: OWN_KEYS }), true],
  'an ISO 15693 tag': [() => cardWith('icode-slix', { 0: DATA }), true],
  'an ISO 15693 tag of a later version': [() => cardWith('icode-slix', { 0: 'E1800D00' }), true],
  'a FeliCa Lite': [blankFelica, true],
  'a DESFire': [() => createCard({ type: 'desfire-ev1' }), false],
};

describe("errors about a card with somebody's data", () => {
  for (const [name, [make, refusesWrite]] of Object.entries(IN_USE)) {
    it(`advise no formatting, and speak of no write in a read: ${name}`, async () => {
      const settings = { technologies: 'iso14443a iso15693 felica' };
      const rig = await startRig({ chip: 'clrc663', settings });
      const card = await rig.place(make());
      const keys = keysOf('other = 0123456789AB');
      const errorOf = (job) =>
        job.then(
          () => '',
          ({ message }) => message,
        );

      for (const [job, options] of [
        [readNdef],
        [readNdef, { keys }],
        [readAnyBlocks, { block: 1 }],
        [readPages, { page: 4 }],
        [dumpCard, { format: 'raw' }],
      ]) {
        const text = await errorOf(rig.run(card, job, options));
        assert.doesNotMatch(text, /written/);
        assert.doesNotMatch(text, ADVICE_TO_OVERWRITE);
      }
      await assert.rejects(rig.run(card, lockNdef, { allowDangerous }), givesNoSuchAdvice);
      if (refusesWrite) {
        await assert.rejects(write(rig, card, 'hi'), givesNoSuchAdvice);
      }
      assert.equal(card.writeCount, 0);
    });
  }
});
