const assert = require('node:assert/strict');
const { byDepth } = require('../support/depth');

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

const throwsCode = (code) => (action, message) =>
  assert.throws(action, { name: 'NfcError', code, message });

/** Fixed for `npm test`; `npm run fuzz` raises the runs and draws a new seed. */
const propertyOptions = {
  seed: Number(process.env.FUZZ_SEED ?? 10663),
  numRuns: Number(process.env.FUZZ_RUNS ?? byDepth(100, 400)),
};

/** A record as the public test files describe it, in our terms. */
function publishedRecord({ type, uri, text, language, lang, records }) {
  if (type === 'U') return { recordType: 'url', data: uri };
  if (type === 'T')
    return { recordType: 'text', data: text, lang: lang ?? language, encoding: 'utf-8' };
  if (type === 'Sp')
    return { recordType: 'smart-poster', data: { records: records.map(publishedRecord) } };
  return { recordType: 'empty' };
}

module.exports = {
  publishedRecord,
  hex,
  propertyOptions,
  throwsInvalid: throwsCode('INVALID_INPUT'),
  throwsMalformed: throwsCode('WRONG_CARD_TYPE'),
};
