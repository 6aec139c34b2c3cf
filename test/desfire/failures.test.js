const assert = require('node:assert/strict');
const { inspect } = require('node:util');
const { Desfire } = require('../../dist/lib/cards/desfire/desfire');
const { NfcError } = require('../../dist/lib/errors');
const { isFull, sampleOf } = require('../support/depth');
const {
  APPLICATION,
  BY_KEY_0,
  bench,
  enter,
  keyOf,
  pattern,
  zeroKey,
} = require('../support/desfire');
const { directCard, openLink } = require('../support/iso-dep');
const { NOISE_FAULTS, PULL_FAULTS, seeded } = require('../support/noise');
const { startRig } = require('../support/rig');
const { sweepFrames } = require('../support/sweep');

const PURSE = { type: 'value', mode: 'enciphered', access: BY_KEY_0, maximum: 100, value: 50 };
const DATA = { type: 'standard', mode: 'enciphered', access: BY_KEY_0, size: 70 };
const LOG = { type: 'linear', mode: 'maced', access: BY_KEY_0, recordSize: 8, maxRecords: 1 };

async function furnish(client, type = 'aes', scheme = 'aes') {
  await enter(client, type, scheme);
  await client.files.create(1, PURSE);
  await client.files.create(2, DATA);
  await client.files.create(3, LOG);
}

async function reenter(client) {
  await client.select(APPLICATION);
  await client.authenticate(0, zeroKey('aes'));
}

const debit = (client, amount) =>
  client.transaction(() => client.contents.changeValue(1, 'debit', amount));

describe('DESFire failures', () => {
  let desk, client, contents;
  beforeEach(async () => {
    desk = bench();
    ({ client } = desk);
    ({ contents } = client);
    await furnish(client);
  });

  it('keeps a value within its limits', async () => {
    await assert.rejects(debit(client, 51), { code: 'VALUE_LIMIT' });
    await reenter(client);
    await assert.rejects(contents.changeValue(1, 'credit', 51), { code: 'VALUE_LIMIT' });
  });

  it('never commits half of a transaction', async () => {
    const work = async () => {
      await contents.changeValue(1, 'debit', 5);
      await contents.writeRecord(3, pattern(9));
    };
    await assert.rejects(client.transaction(work), { code: 'INVALID_INPUT' });
    await assert.rejects(client.commit(), /Select the application again/);
    await reenter(client);
    assert.equal(await contents.value(1), 50);
  });

  it('commits a write in a given mode, whichever type the file has', async () => {
    await client.files.create(4, { ...DATA, type: 'backup' });
    for (const file of [2, 4]) {
      await client.transaction(() => contents.write(file, pattern(70), { mode: 'enciphered' }));
      await reenter(client);
      assert.deepEqual(await contents.read(file), pattern(70));
    }
  });

  it('sends no data plain once the login has ended', async () => {
    await assert.rejects(client.files.settings(9), { code: 'INVALID_INPUT', message: /no file/ });
    await assert.rejects(contents.write(2, pattern(16)), { code: 'AUTH_FAILED' });
    await client.select(APPLICATION);
    await assert.rejects(contents.write(2, pattern(16)), {
      code: 'ACCESS_DENIED',
      message: /key 0/,
    });
    await assert.rejects(contents.write(2, pattern(16), { mode: 'enciphered' }), {
      code: 'ACCESS_DENIED',
    });
    assert.ok(!desk.sent.some((apdu) => apdu[1] === 0x3d));
  });

  it('stops when the card waits for more data than the mode gives', async () => {
    await assert.rejects(contents.write(2, pattern(16), { mode: 'plain' }), /mode were wrong/);
    await reenter(client);
    assert.deepEqual(await contents.read(2), Buffer.alloc(70));
  });

  it('lets keys of every type be tried in turn', async () => {
    await client.select(0);
    for (const key of [zeroKey('aes'), zeroKey('3k3des'), keyOf('2k3des', 3)]) {
      await assert.rejects(client.authenticate(0, key), { code: 'AUTH_FAILED' });
    }
    await client.authenticate(0, zeroKey('des'));
  });

  it('refuses bad input before it sends anything', async () => {
    const count = desk.sent.length;
    for (const call of [
      () => client.select(0x1000000),
      () => client.authenticate(14, zeroKey('aes')),
      () => client.authenticate(0, { type: 'aes', bytes: pattern(6) }),
      () => client.authenticate(0, zeroKey('des'), 'ev2'),
      () => client.keys.change(0, keyOf('2k3des', 1)),
      () => client.keys.change(1, keyOf('aes', 1)),
      () => client.files.create(32, DATA),
      () => client.files.create(4, { ...PURSE, value: 101 }),
      () => contents.changeValue(1, 'debit', -1),
      () => contents.changeValue(1, 'credit', 1.5),
      () => contents.write(2, Buffer.alloc(0)),
      () => contents.read(2, { length: 0 }),
    ]) {
      await assert.rejects(call, { code: 'INVALID_INPUT' }, String(call));
    }
    assert.equal(desk.sent.length, count);
  });

  it('shows no key when it is inspected', () => {
    assert.doesNotMatch(inspect(client, { depth: null }), /Buffer/);
  });

  it('names a card that is no DESFire, and ends an endless answer', async () => {
    const phone = new Desfire(directCard({ type: 'phone' }).transceive);
    await assert.rejects(phone.version(), { code: 'WRONG_CARD_TYPE' });
    await assert.rejects(new Desfire(async () => Buffer.of(1, 0x91, 0xaf)).version(), /longer/);
  });
});

for (const [type, scheme] of [
  ['des', 'legacy'],
  ['3k3des', 'iso'],
  ['aes', 'aes'],
  ['aes', 'ev2'],
]) {
  describe(`DESFire answers that were altered, after the ${scheme} login`, () => {
    it('fails on a flipped bit in any byte of a login or of protected data', async () => {
      const desk = bench();
      const { client } = desk;
      await furnish(client, type, scheme);
      await client.transaction(() => client.contents.writeRecord(3, pattern(8)));
      let seen;
      const job = async (target) => {
        seen = 0;
        desk.tamper = (answer) => {
          if (target >= seen && target < seen + answer.length - 2) answer[target - seen] ^= 0x10;
          seen += answer.length - 2;
          return answer;
        };
        await client.select(APPLICATION);
        await client.authenticate(0, zeroKey(type), scheme);
        await client.contents.value(1, { mode: 'enciphered' });
        await client.contents.records(3, { mode: 'maced', recordSize: 8 });
      };
      await job(-1);
      for (let target = seen - 1; target >= 0; target--) {
        await assert.rejects(job(target), { code: 'AUTH_FAILED' }, `byte ${target}`);
      }
    });

    it('gives only NfcErrors under fuzzing', async () => {
      const random = seeded(scheme.length);
      const below = (limit) => Math.floor(random() * limit);
      const junk = (length) => Buffer.from(Array.from({ length }, () => below(4) && below(256)));
      const desk = bench();
      const { client } = desk;
      await furnish(client, type, scheme);
      await client.transaction(() => client.contents.writeRecord(3, pattern(8)));
      const calls = [
        ...['version', 'uid', 'freeMemory', 'applications'].map((name) => () => client[name]()),
        () => client.authenticate(0, zeroKey(type), scheme),
        () => client.keys.settings(),
        () => client.keys.version(1),
        () => client.files.list(),
        () => client.contents.value(1),
        () => client.contents.read(2),
        () => client.contents.read(2, { mode: 'enciphered' }),
        () => client.contents.write(2, pattern(70)),
        () => client.contents.records(3),
        () => debit(client, 0),
      ];
      const spoilers = [
        (answer) => answer.subarray(below(answer.length + 1)),
        (answer) => Buffer.concat([junk(answer.length - 2), answer.subarray(-2)]),
        (answer) => Buffer.concat([answer.subarray(0, -1), junk(1)]),
        () => Buffer.concat([junk(below(34)), Buffer.of(0x91, below(3) ? 0 : 0xaf)]),
      ];
      let failures = 0;
      for (let round = 0; round < 500; round++) {
        desk.tamper = (answer) => answer;
        await client.select(APPLICATION);
        if (below(3)) await client.authenticate(0, zeroKey(type), scheme);
        desk.tamper = (answer) => (below(2) ? spoilers[below(spoilers.length)](answer) : answer);
        await calls[below(calls.length)]().catch((error) => {
          assert.ok(error instanceof NfcError, error);
          failures++;
        });
      }
      assert.ok(failures > 200);
    });
  });
}

for (const chip of sampleOf(['mfrc522', 'clrc663'], 1)) {
  describe(`a DESFire debit through the ${chip}`, () => {
    async function sweep(faults, check) {
      const rig = await startRig({ chip });
      const withClient = (work) => async (session) => {
        const link = await openLink(rig, session);
        return work(new Desfire(link.within(5000)), link).finally(() => link.deselect());
      };
      const job = withClient(async (client, link) => {
        await reenter(client);
        await link.isPresent();
        await debit(client, 7);
      });
      const prepare = (card) =>
        rig.run(
          card,
          withClient((client) => furnish(client)),
        );
      const balance = withClient((client) => reenter(client).then(() => client.contents.value(1)));
      const verify = async ({ card, error }) => check(error?.code, await rig.run(card, balance));
      await sweepFrames(
        () => rig,
        { card: { type: 'desfire-ev1' }, prepare, job, check: verify },
        faults,
      );
    }

    it('is made once, whichever frame is lost or damaged', () =>
      sweep(NOISE_FAULTS, (code, balance) => assert.deepEqual([code, balance], [undefined, 43])));

    it('is lost with a pulled card, or else OUTCOME_UNKNOWN', async () => {
      const outcomes = new Set();
      await sweep(PULL_FAULTS, (code, balance) => outcomes.add(`${code ?? 'done'} ${balance}`));
      const allowed = [
        'CARD_GONE 50',
        'OUTCOME_UNKNOWN 43',
        'OUTCOME_UNKNOWN 50',
        'TRANSMISSION 50',
        'done 43',
      ];
      for (const outcome of outcomes) assert.ok(allowed.includes(outcome), outcome);
      if (isFull) assert.deepEqual([...outcomes].sort(), allowed);
    });
  });
}
