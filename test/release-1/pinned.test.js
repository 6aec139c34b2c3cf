const assert = require('node:assert/strict');
const { assertKept } = require('./pinned');

describe('release 1: the comparison', () => {
  const pinned = { payload: Buffer.of(1), records: [{ data: 'a' }], card: { tap: 1 } };

  it('allows a new property at any depth', () => {
    const grown = { records: [{ data: 'a', id: '' }], card: { tap: 1, size: 4 }, tag: {} };
    assertKept({ ...pinned, ...grown }, pinned);
  });

  for (const [change, properties] of Object.entries({
    'a missing property': { card: {} },
    'another value': { payload: Buffer.of(2) },
    'text for a number': { card: { tap: '1' } },
    'an array for a Buffer': { payload: [1] },
    'one more item in a result': { records: [{ data: 'a' }, { data: 'a' }] },
  })) {
    it(`refuses ${change}`, () => {
      assert.throws(() => assertKept({ ...pinned, ...properties }, pinned), assert.AssertionError);
    });
  }

  it('lets a list of choices grow, but not shrink', () => {
    const options = { listsMayGrow: true };
    assertKept(['c', 'b', 'a'], ['a', 'b'], options);
    assert.throws(() => assertKept(['a', 'c'], ['a', 'b'], options), assert.AssertionError);
  });
});
