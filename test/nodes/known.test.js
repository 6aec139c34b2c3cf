const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { until } = require('../support/until');
const { fresh, useBench } = require('./harness');

const ADA = 'E0020755';
const known = (typed) => fresh('nfc-known', { tags: 'tags', reader: '', ...typed });
/** With no saved sources, its empty settings come from the message. */
const bare = (operation, more) => ({ type: 'nfc-known', tags: 'tags', operation, ...more });

describe('nfc-known', () => {
  const bench = useBench();
  const flow = (more) => ({
    tags: { type: 'nfc-tags' },
    check: known(),
    enrol: bare('enrol'),
    revoke: bare('revoke'),
    list: bare('list'),
    next: known({ operation: 'enrol', next: true, tagName: 'Next' }),
    ...more,
  });
  const file = () => path.join(bench.userDir, 'nfc-tags/tags.json');
  const enrol = (payload, tagName, more) => bench.succeeds('enrol', { payload, tagName, ...more });
  const isWaiting = () => bench.node('tags').owned().nextCard.waiting;
  const arm = (id = 'next') => {
    bench.node(id).receive({ payload: Date.now() });
    return until(isWaiting);
  };

  async function refusal(id, input) {
    const { at, msg } = await bench.send(id, input);
    assert.equal(at, `${id}:2`, msg.error?.message);
    return msg.reason;
  }

  it('enrols, checks, lists and revokes plain ids, with no reader running', async () => {
    await bench.start(flow());
    assert.equal(await refusal('check', { payload: ADA, tag: { name: 'stale' } }), 'unknown');
    assert.equal(bench.at('check:2')[0].tag, undefined);
    await enrol('e0-02-07-55', 'Ada', { tagData: { room: 7 } });
    assert.match(fs.readFileSync(file(), 'utf8'), /"id":"E0020755","name":"Ada"/);

    const first = await bench.succeeds('check', { payload: 'E0:02:07:55', reason: 'stale' });
    assert.deepEqual(first.tag, { id: ADA, name: 'Ada', data: { room: 7 }, enabled: true });
    assert.deepEqual([first.payload, 'reason' in first], ['E0:02:07:55', false]);
    first.tag.data.room = 8;
    const [listed] = (await bench.succeeds('list')).payload;
    assert.deepEqual([listed.data, typeof listed.lastSeen], [{ room: 7 }, 'string']);

    assert.equal((await bench.succeeds('revoke', { payload: ADA })).tag.name, 'Ada');
    assert.equal(await refusal('check', { payload: ADA }), 'unknown');
    assert.equal(await refusal('revoke', { payload: ADA }), 'unknown');
    assert.equal(bench.node('reader').owned().reader.state.status, 'stopped');
  });

  it('changes only what is given, and says why a listed card is refused', async () => {
    await bench.start(
      flow({ off: bare('enrol', { tagState: 'off' }), on: bare('enrol', { tagState: 'on' }) }),
    );
    await enrol(ADA, 'Ada', { until: '2020-01-31' });
    assert.equal(await refusal('check', { payload: ADA }), 'expired');
    assert.equal(bench.statuses.get('check').text.startsWith('Ada: '), true);
    await bench.succeeds('off', { payload: ADA, until: 'never' });
    await enrol(ADA, 'Ada L.');
    assert.equal(await refusal('check', { payload: ADA }), 'disabled');
    await bench.succeeds('on', { payload: ADA });
    assert.equal((await bench.succeeds('check', { payload: ADA })).tag.name, 'Ada L.');
  });

  it('revokes by name only if one card has it', async () => {
    await bench.start(flow());
    for (const id of ['01020304', '01020305']) await enrol(id, 'Guest');
    await enrol(ADA, 'Ada');
    assert.equal(await refusal('revoke', { tagName: 'Guest' }), 'ambiguous');
    assert.equal((await bench.succeeds('revoke', { tagName: 'Ada' })).tag.id, ADA);
    assert.equal((await bench.succeeds('list')).payload.length, 2);
  });

  it('takes msg.card before the payload, and refuses resting and random cards', async () => {
    await bench.start(flow({ usb: known({ uidFormat: 'decimal-10-reversed' }) }));
    await enrol(ADA, 'Ada');
    await bench.succeeds('usb', { payload: 1426522848 });
    await bench.succeeds('usb', { payload: 'anything', card: { uid: ADA } });
    assert.equal(await refusal('check', { payload: ADA, card: { uid: '01020304' } }), 'unknown');
    assert.equal(await refusal('check', { card: { uid: ADA }, alreadyThere: true }), 'resting');
    assert.equal(await refusal('enrol', { card: { uid: '80010203', randomUid: true } }), 'random');
    assert.equal(await refusal('enrol', { payload: '08-01-02-03' }), 'random');
    await bench.succeeds('enrol', { card: { uid: '80010203', randomUid: false } });
  });

  it('names the cause of bad input, and stores nothing', async () => {
    await bench.start(flow({ lost: known({ tags: 'gone' }) }));
    for (const [id, input, text] of [
      ['check', {}, /names no card/],
      ['check', { payload: 12345678 }, /is a number, but hex/],
      ['check', { payload: 'Ada' }, /odd number/],
      ['check', { payload: { uid: ADA } }, /must be text/],
      ['check', { card: 'E0020755' }, /has no uid/],
      ['enrol', { payload: Date.now() }, /tick "Enrol the next card"/],
      ['enrol', { payload: ADA, until: '31/12/2030' }, /end date must be/],
      ['enrol', { payload: ADA, tagName: 'x'.repeat(201) }, /longer than 200/],
      ['lost', { payload: ADA }, /nfc-tags node is missing/],
    ]) {
      await bench.fails(id, input, 'INVALID_INPUT', text);
    }
    assert.equal(fs.existsSync(file()), false);
  });

  it('enrols the next new card and no other, and that tap does not open', async () => {
    await bench.start(flow({ detect: { type: 'nfc-detect', wires: [['check']] } }));
    await enrol(ADA, 'Ada');
    await arm();
    assert.equal((await bench.succeeds('check', { payload: ADA })).tag.name, 'Ada');
    assert.equal(await refusal('check', { payload: '08010203' }), 'random');
    assert.equal(await refusal('check', { payload: '0A0B0C0D', alreadyThere: true }), 'resting');
    const both = ['01020304', '01020305'].map((payload) => refusal('check', { payload }));
    assert.deepEqual(await Promise.all(both), ['enrolled', 'unknown']);
    assert.equal((await bench.nth('next')).tag.id, '01020304');

    await until(() => bench.node('reader').owned().reader.information.counters.polls > 20);
    await arm();
    const card = bench.place();
    assert.equal((await bench.nth('next', 2)).tag.id, card.uid);
  });

  it('waits only at the chosen reader, and until a reset, a newer wish or a deploy', async () => {
    const nodes = flow({ desk: known({ operation: 'enrol', next: true, reader: 'reader' }) });
    await bench.start(nodes);
    await arm('desk');
    assert.equal(await refusal('check', { card: { uid: ADA, reader: 'gate' } }), 'unknown');
    bench.node('desk').receive({ reset: true });
    assert.equal((await bench.nth('desk:2')).reason, 'cancelled');
    await arm('desk');
    bench.node('next').receive({});
    assert.equal((await bench.nth('desk:2', 2)).reason, 'cancelled');
    await bench.deploy(nodes, 'full');
    assert.equal(await refusal('check', { payload: ADA }), 'unknown');
  });

  it('shares one list between nodes that name one file, and loses nothing in a deploy', async () => {
    const nodes = flow({
      twin: { type: 'nfc-tags', file: './nfc-tags/../nfc-tags/tags.json' },
      enrol2: bare('enrol', { tags: 'twin' }),
    });
    await bench.start(nodes);
    const ids = Array.from({ length: 40 }, (_, index) => `AA0000${String(index).padStart(2, '0')}`);
    await Promise.all(
      ids.map((payload, at) => bench.succeeds(at % 2 ? 'enrol' : 'enrol2', { payload })),
    );
    await bench.succeeds('check', { payload: ids[0] });
    for (const type of ['full', 'nodes']) {
      nodes.tags.name = type;
      await bench.deploy(nodes, type);
      const { payload } = await bench.succeeds('list');
      assert.deepEqual(payload.map(({ id }) => id).sort(), ids);
      assert.equal(payload.filter(({ lastSeen }) => lastSeen).length, 1);
    }
  });

  it('lets nobody in with a damaged file, says why once, and needs no deploy after the repair', async () => {
    await bench.start(flow());
    await enrol(ADA, 'Ada');
    const whole = fs.readFileSync(file());
    fs.writeFileSync(file(), whole.subarray(0, -4));
    for (let tap = 0; tap < 2; tap++)
      assert.equal(await refusal('check', { payload: ADA }), 'damaged');
    assert.equal(bench.statuses.get('check').fill, 'red');
    for (const id of ['enrol', 'revoke', 'list', 'next']) {
      await bench.fails(id, { payload: ADA }, 'STORAGE', /damaged/);
    }
    assert.deepEqual(
      bench.logged('ERROR').map((line) => line.includes(file())),
      [true],
    );
    assert.deepEqual(fs.readFileSync(file()), whole.subarray(0, -4));
    fs.writeFileSync(file(), whole);
    await bench.succeeds('check', { payload: ADA });
  });

  it('never opens a secure list for a plain id', async () => {
    await bench.start(
      flow({
        safe: { type: 'nfc-tags', file: 'nfc-tags/tags.json', keys: 'keys', key: 'door' },
        keys: { type: 'nfc-keys' },
        vault: known({ tags: 'safe' }),
      }),
      { keys: { keys: 'door = 6A1F93C2D47E08B5A3C91E7752F0B846' } },
    );
    await bench.node('tags').owned().list.enrol({ id: ADA, isProven: true }, {});
    assert.equal(await refusal('vault', { payload: ADA }), 'unproven');
  });
});
