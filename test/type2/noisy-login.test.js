const assert = require('node:assert/strict');
const { readPages } = require('../../dist/lib/cards/type2/pages');
const { noise } = require('../support/noise');
const { keysOf, startRig } = require('../support/rig');
const { cardWith } = require('../whole/helpers');

const KEY = '00112233445566778899AABBCCDDEEFF';
const LIMITED = { 41: '04000004 87000000 11223344' };
const PWD_AUTH = 0x1b;

/** The error codes of so many visits, in which this share of the frames is spoilt. */
async function visit(times, share, type, content, key, check = () => {}) {
  const rig = await startRig({ settings: { removalDelay: 0 } });
  const codes = [];
  for (let seed = 0; seed < times; seed++) {
    const tag = await rig.place(cardWith(type, content));
    rig.field.interference = noise(seed, share);
    const job = { page: 4, keys: keysOf(key) };
    await rig.run(tag, readPages, job).catch(({ code }) => codes.push(code));
    rig.field.interference = undefined;
    check(tag);
    await rig.lift(tag);
  }
  return codes;
}

describe('a login to a tag in noise', () => {
  it('never blames a right password', async () => {
    const codes = await visit(80, 0.15, 'ntag213', LIMITED, '11223344');
    assert.deepEqual(new Set(codes), new Set(['TRANSMISSION']));
  });

  it('repeats a password that the tag shows to have taken', async () => {
    const rig = await startRig();
    const tag = await rig.place(cardWith('ntag213', LIMITED));
    let passwords = 0;
    rig.field.interference = ({ bytes }) =>
      bytes[0] === PWD_AUTH && !passwords++ ? 'lose-answer' : undefined;
    await rig.run(tag, readPages, { page: 4, keys: keysOf('11223344') });
    assert.equal(passwords, 2);
  });

  it('repeats a password to a tag that shows that it has no limit', async () => {
    const content = { 41: '04000004 00000000 11223344' };
    assert.deepEqual(await visit(40, 0.15, 'ntag213', content, '11223344'), []);
  });

  it('lets a wrong password count once', async () => {
    const check = ({ failedAttempts }) => assert.ok(failedAttempts <= 1);
    assert.equal((await visit(40, 0.15, 'ntag213', LIMITED, '55667788', check)).length, 40);
  });

  it('does not send a password again that may have been counted', async () => {
    const rig = await startRig();
    const tag = await rig.place(cardWith('ntag213', LIMITED));
    let passwords = 0;
    rig.field.interference = ({ bytes }) =>
      bytes[0] === PWD_AUTH && ++passwords ? 'damage-command' : undefined;
    const job = { page: 4, keys: keysOf('11223344') };
    await assert.rejects(rig.run(tag, readPages, job), { code: 'TRANSMISSION' });
    assert.equal(passwords, 1);
  });

  it('gets a right 3DES key through four lost answers', async () => {
    const rig = await startRig();
    const content = { 42: '04000000', 44: '7766554433221100 FFEEDDCCBBAA9988' };
    const tag = await rig.place(cardWith('ultralight-c', content));
    let lost = 0;
    rig.field.interference = ({ bytes }) =>
      bytes[0] === 0xaf && lost++ < 4 ? 'lose-answer' : undefined;
    assert.equal((await rig.run(tag, readPages, { page: 4, keys: keysOf(KEY) })).length, 16);
  });
});
