const assert = require('node:assert/strict');
const fc = require('fast-check');
const { formatUid, UID_FORMATS } = require('../../dist/lib/formats/uid');
const { parseCardId } = require('../../dist/lib/tags/card-id');
const { TagIndex } = require('../../dist/lib/tags/tag-index');
const { useShelf } = require('./helpers');

const hex = (bytes) => Buffer.from(bytes).toString('hex').toUpperCase();

describe('the notations of an id', () => {
  for (const [format, short, long] of [
    ['hex-reversed', '550702E0', '66554433221104'],
    ['decimal-10', '3758229333', '0068231731'],
    ['decimal-10-reversed', '1426522848', '0857870596'],
    ['decimal-10-last', '3758229333', '0860116326'],
    ['decimal-8', '00459488', '02232580'],
    ['wiegand-26', '007,00736', '034,04356'],
    ['hex-4', 'E0020755', '04112233'],
    ['hex-4-reversed', '550702E0', '33221104'],
    ['hex-4-last', 'E0020755', '33445566'],
  ]) {
    it(`writes ${format}`, () => {
      assert.equal(formatUid('E0020755', format), short);
      assert.equal(formatUid('04112233445566', format), long);
    });
  }

  it('reads hex with any separators, and numbers with or without their zeros', () => {
    for (const text of [
      'e0020755',
      'E0 02 07 55',
      'e0-02-07-55\r\n',
      'E0.02.07.55',
      '0xE0, 0x2, 0x7, 0x55',
    ]) {
      assert.deepEqual(parseCardId(text, 'hex'), { id: 'E0020755' });
    }
    for (const [value, format] of [
      ['0000459488', 'decimal-8'],
      [459488, 'decimal-8'],
      ['7, 736', 'wiegand-26'],
      ['00700736', 'wiegand-26'],
    ]) {
      assert.deepEqual(parseCardId(value, format), { id: 'E00207', part: 'first' });
    }
  });

  for (const [value, format, reason] of [
    ['4294967296', 'decimal-10', /does not fit/],
    ['1426522848', 'decimal-8', /does not fit/],
    ['04112233445566', 'hex-4', /does not fit/],
    ['E0020755', 'decimal-10', /decimal number/],
    [-5, 'decimal', /decimal number/],
    [2 ** 53 + 2, 'decimal', /lost digits/],
    ['256,00001', 'wiegand-26', /two numbers/],
    ['E00207', 'hex', /has 3 bytes/],
    ['E0020755*', 'hex', /not hex/],
  ]) {
    it(`refuses ${value} as ${format}`, () =>
      assert.throws(() => parseCardId(value, format), reason));
  }

  it('finds just the entries that a look at every one would, as the list changes', () => {
    const bytes = (length) =>
      fc.array(fc.constantFrom(0, 1), { minLength: length, maxLength: length });
    const uid = fc.oneof(bytes(4), bytes(7)).map(hex);
    const seen = fc
      .tuple(uid, fc.constantFrom(...UID_FORMATS))
      .map(([id, format]) => parseCardId(formatUid(id, format), format));
    const hasPart = (id, { id: bytes, part }) =>
      part === 'first' ? id.startsWith(bytes) : id.endsWith(bytes);
    const covers = (part, other) =>
      part.part && (other.part ?? part.part) === part.part && hasPart(other.id, part);
    const fits = (a, b) => (!a.part && !b.part && a.id === b.id) || covers(a, b) || covers(b, a);
    const steps = fc.array(fc.tuple(seen, fc.boolean(), seen), { maxLength: 25 });
    const property = fc.property(steps, (all) => {
      const index = new TagIndex();
      for (const [{ id, part }, isAdded, asked] of all) {
        index.set(id, isAdded ? { id, part } : undefined);
        const ids = [asked.id, ...(asked.others ?? [])];
        const expected = index.all().filter((tag) => ids.some((id) => fits(tag, { ...asked, id })));
        const found = index.matching(asked);
        assert.equal(Math.min(found.length, 2), Math.min(expected.length, 2));
        assert.ok(found.every((tag) => expected.includes(tag)));
      }
    });
    fc.assert(property, { seed: 13, numRuns: 300 });
  });
});

describe('a list, asked in several notations', () => {
  const shelf = useShelf();
  const as = (uid, format) => parseCardId(formatUid(uid, format), format);
  const [ADA, TWIN] = ['04112233445500', '04112233998877'];

  it('knows one card in all of them', async () => {
    const list = shelf.open();
    for (const id of [ADA, '00A1B200']) {
      await list.enrol({ id }, { name: id });
      for (const format of UID_FORMATS)
        assert.equal(list.check(as(id, format)).tag?.name, id, format);
    }
    assert.equal(list.check({ id: '04112233' }).reason, 'unknown');
  });

  it('lets in and revokes neither of two cards that share the bytes given', async () => {
    const list = shelf.open();
    await list.enrol({ id: ADA }, { name: 'Ada' });
    await list.enrol({ id: TWIN }, { name: 'Twin' });
    const typed = as(ADA, 'decimal-10-reversed');
    assert.deepEqual(list.check(typed), { reason: 'ambiguous' });
    assert.deepEqual(await list.revoke((tags) => tags.matching(typed)), { reason: 'ambiguous' });
    assert.equal(list.check(as(ADA, 'hex-4-last')).tag.name, 'Ada');
  });

  it('knows a card that was enrolled by a part of its UID, and gives its entry to nobody else', async () => {
    await shelf.open().enrol(as(ADA, 'decimal-10-reversed'), { name: 'Ada' });
    const list = shelf.open();
    assert.equal(list.check({ id: ADA }).tag.name, 'Ada');
    assert.equal(list.check(as(ADA, 'wiegand-26')).tag.name, 'Ada');
    assert.equal((await list.enrol({ id: TWIN }, { name: 'Twin' })).reason, 'ambiguous');
  });

  it('opens a secure door only for a proven id on a proven entry', async () => {
    const [list, door] = [shelf.open(), { needsProof: true }];
    await list.enrol({ id: ADA }, { name: 'Ada' });
    assert.equal(list.check({ id: ADA, isProven: true }, door).reason, 'not-secure');
    await list.enrol({ id: ADA, isProven: true }, {});
    await list.enrol({ id: ADA }, { name: 'Ada L.' });
    assert.equal(shelf.open().check({ id: ADA }, door).reason, 'unproven');
    assert.equal(shelf.open().check({ id: ADA, isProven: true }, door).reason, undefined);
  });
});
