const assert = require('node:assert/strict');
const fs = require('node:fs');
const { parseEndDate } = require('../../dist/lib/tags/end-date');
const { NextCard } = require('../../dist/lib/tags/next-card');
const { until } = require('../support/until');
const { answerOf, useShelf } = require('./helpers');

const [GUEST, TENANT, OWNER] = ['A0000001', 'B0000002', 'C0000003'];
const HOUR = 3_600_000;

describe('end dates', () => {
  const shelf = useShelf();
  const answers = (list) => [GUEST, TENANT, OWNER].map((id) => answerOf(list, id));
  let list;
  beforeEach(async () => {
    shelf.setTime('2030-06-30T23:30');
    list = shelf.open();
    await list.enrol({ id: GUEST }, { until: '2030-06-30' });
    await list.enrol({ id: TENANT }, { until: '2031-01-01T12:00' });
    await list.enrol({ id: OWNER }, {});
  });
  afterEach(() => list.stop());

  it('count to the end of the day, even if the clock steps back just before', async () => {
    await shelf.clock.advance(HOUR / 2 - 1);
    assert.deepEqual(answers(list), ['known', 'known', 'known']);
    shelf.setTime('2030-06-30T20:00');
    await shelf.clock.advance(1);
    assert.deepEqual(answers(list), ['expired', 'known', 'known']);
  });

  it('stay passed after a power cut and a clock that starts early', async () => {
    shelf.setTime('2030-07-01T00:01');
    answerOf(list, GUEST);
    await until(() => fs.existsSync(shelf.historyFile));
    shelf.setTime('2030-06-30T23:00');
    assert.deepEqual(shelf.open().judge({ id: GUEST }).reason, 'expired');
  });

  it('stay passed though nobody has tapped since', async () => {
    await shelf.clock.advance(2 * HOUR);
    await list.stop();
    shelf.setTime('2030-06-30T23:00');
    assert.deepEqual(answers(shelf.open()), ['expired', 'known', 'known']);
  });

  it('shut out their cards while the clock says 1970, and no others', async () => {
    await list.stop();
    shelf.setTime('1970-01-02T00:00');
    list = shelf.open();
    assert.deepEqual(answers(list), ['clock', 'clock', 'known']);
    shelf.setTime('2030-07-02T00:00');
    assert.deepEqual(answers(list), ['expired', 'known', 'known']);
  });

  it('work again, for good, once a clock that was ahead is said to be right', async () => {
    shelf.setTime('2099-01-01T00:00');
    assert.deepEqual(answers(list), ['expired', 'expired', 'known']);
    shelf.setTime('2030-06-30T23:30');
    assert.deepEqual(answers(list), ['expired', 'expired', 'known']);
    await list.trustClock();
    assert.deepEqual(answers(shelf.open()), ['known', 'known', 'known']);
  });

  it('are taken as days, moments and timestamps, and never guessed', () => {
    assert.equal(parseEndDate(' 2030-12-31 18:00 '), '2030-12-31T18:00');
    assert.equal(parseEndDate(new Date(Date.UTC(2030, 0))), '2030-01-01T00:00:00.000Z');
    assert.equal(parseEndDate(Date.UTC(2030, 0)), '2030-01-01T00:00:00.000Z');
    for (const bad of [
      '01/02/2030',
      '2030-02-29',
      '2030-13-01',
      '2030-01-01T25:00',
      1893456000,
      new Date(NaN),
      true,
    ]) {
      assert.throws(() => parseEndDate(bad), /end date must be/, String(bad));
    }
  });
});

describe('the wait for the next card', () => {
  const shelf = useShelf();

  it('ends on time when the clock steps back, and does not begin again', async () => {
    shelf.setTime('2030-06-30T12:00');
    const next = new NextCard(shelf.clock);
    const outcome = next.invite({ changes: {}, ms: 30_000 });
    shelf.setTime('2030-06-30T11:00');
    await shelf.clock.advance(29_999);
    const accept = next.offerAt('gate');
    assert.equal(typeof accept, 'function');
    await shelf.clock.advance(1);
    assert.deepEqual(await outcome, { reason: 'timeout' });
    assert.equal(next.offerAt('gate'), undefined);
    assert.equal(accept(assert.fail), undefined);
  });
});
