const assert = require('node:assert/strict');
const { readAnyBlocks: read, writeAnyBlocks: write } = require('../../dist/lib/cards/blocks');
const { authenticate } = require('../../dist/lib/cards/classic/authenticate');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { setCardKeys } = require('../../dist/lib/cards/plus/card-keys');
const { setPlusKeys } = require('../../dist/lib/cards/plus/set-keys');
const { encodeAccessBits } = require('../../dist/lib/formats/access-bits');
const { PLUS_READING_VARIANTS } = require('../../dist/lib/simulator/cards/plus/readings');
const { sampleOf } = require('../support/depth');
const { blockOf, hex, keysOf, startRig } = require('../support/rig');
const {
  ISSUE,
  KEYS,
  SECRETS,
  TYPES,
  issued,
  keyAt,
  listen,
  plus,
  putValue,
  rules,
  setKeysJob,
} = require('./helpers');

const keys = KEYS;
const DATA = Buffer.from('sixteen letters.'.repeat(4));
const trailer = (bytes) => hex(`0000000000 ${bytes} 000000000000`);

describe('a MIFARE Plus in level 3', () => {
  let rig;
  beforeEach(async () => (rig = await startRig()));
  const refuses = (card, job, options, code, message = /./) =>
    assert.rejects(rig.run(card, job, options), { code, message });

  const ofLevel3 = (reading) => !/switch|level|commit/i.test(Object.keys(reading)[0]);
  const variants = [
    ...[{}, ...PLUS_READING_VARIANTS.filter(ofLevel3)].map((readings) => ({ readings })),
    { quirks: { readableKeyB: 'works', transferAddress: 'source' } },
  ];
  for (const variant of sampleOf(variants, 3)) {
    it(`takes keys, data and values under ${JSON.stringify(variant)}`, async () => {
      for (const type of ['plus-s', 'plus-x', 'plus-se']) {
        const card = await rig.place(plus(type, 3, variant));
        assert.deepEqual((await rig.run(card, setPlusKeys, setKeysJob([1, 2]))).changed, [1, 2]);
        assert.deepEqual(
          [0x4002, 0x4003].map((block) => keyAt(card, block)),
          ['door', 'office'],
        );
        await rig.run(card, write, { block: 5, data: DATA, keys });
        assert.deepEqual(await rig.run(card, read, { block: 5, count: 4, keys }), DATA);
        assert.deepEqual(blockOf(card, 9), DATA.subarray(48));
        const value = (operation, amount) =>
          rig.run(card, operateValue, { operation, amount, block: 4, backup: 5, keys });
        await value('write', 100);
        assert.equal(await value('increment', 50), 150);
        assert.equal(await value('decrement', 30), 120);
        assert.deepEqual(
          [4, 5].map((block) => blockOf(card, block).readInt32LE(0)),
          [120, 120],
        );
        await rig.lift(card);
      }
    });
  }

  it('always has both MACs, and sends data in plain only to a chip that has no other way', async () => {
    for (const type of TYPES) {
      const card = await rig.place(plus(type));
      const commands = listen(rig);
      await rig.run(card, write, { block: 4, data: DATA.subarray(0, 16) });
      const isPlain = ['plus-s', 'plus-se'].includes(type);
      const codes = new Set(commands.map((command) => command.slice(0, 2)));
      assert.deepEqual(codes, new Set(['70', '72', '31', 'A1', ...(isPlain ? ['33', 'A3'] : [])]));
      assert.equal(commands.join().includes(DATA.toString('hex', 0, 16).toUpperCase()), isPlain);
      await rig.lift(card);
    }
  });

  it("uses the key that a login has left, never the factory's beside a store, and counts uses", async () => {
    const card = await rig.place(issued('plus-x'));
    await refuses(card, read, { block: 4 }, 'AUTH_FAILED');
    await refuses(card, read, { block: 4, keys: keysOf('FFFFFFFFFFFF') }, 'WRONG_CARD_TYPE', /AES/);
    const once = keysOf(
      `admin = ${SECRETS.admin}\ndoor = ${SECRETS.door} type=aes sector=1A limit=1`,
    );
    const accepted = await rig.run(card, authenticate, { block: 4, keys: once });
    assert.deepEqual(accepted, { sector: 1, keyType: 'A', key: 'door' });
    assert.deepEqual(
      once.summary.map(({ uses }) => uses),
      [0, 1],
    );
    await refuses(card, read, { block: 4 }, 'PROTECTED', /limit/);
    await rig.lift(card);
    await refuses(await rig.place(plus('plus-x')), read, { block: 4, keys }, 'AUTH_FAILED');
  });

  it('finds where the card ends before it writes', async () => {
    for (const [lackingKey, code] of [
      ['part-1', 'INVALID_INPUT'],
      ['part-2', 'AUTH_FAILED'],
    ]) {
      const card = await rig.place(plus('plus-se', 3, { readings: { lackingKey } }));
      await refuses(card, write, { block: 61, data: DATA }, code, /sector 16/);
      await refuses(card, setPlusKeys, setKeysJob([15, 16]), code, /sector 16/);
      assert.equal(card.writeCount, 0);
      await rig.lift(card);
    }
    const small = await rig.place(plus('plus-se'));
    assert.equal((await rig.run(small, setPlusKeys, setKeysJob('all'))).changed.length, 16);
    await rig.lift(small);
    const large = await rig.place(plus('plus-x'));
    await rig.run(large, write, { block: 251, data: DATA });
    assert.deepEqual(large.memory.subarray(251 * 16, 255 * 16), DATA);
    await refuses(large, read, { block: 256 }, 'INVALID_INPUT');
  });

  it('says so if the card is in another level', async () => {
    const card = await rig.place(plus('plus-x', 0));
    await refuses(card, read, { block: 4 }, 'WRONG_CARD_TYPE', /not in security level 3/);
    await rig.lift(card);
    await refuses(
      await rig.place({ type: 'classic-4k', sak: 0x11 }),
      read,
      { block: 4 },
      'WRONG_CARD_TYPE',
      /level 2/,
    );
  });

  it('guards the trailer, its byte 5 and the key that it hands the sector to', async () => {
    const card = await rig.place(issued('plus-s'));
    const job = (data, store = keys) => ({ block: 7, data, keys: store, allowDangerous: true });
    const sound = trailer('0F 787788 69');
    await refuses(card, write, { ...job(sound), allowDangerous: false }, 'PROTECTED', /dangerous/);
    await refuses(
      card,
      write,
      job(hex('A0A1A2A3A4A5 FF078069 B0B1B2B3B4B5')),
      'PROTECTED',
      /no keys/,
    );
    await refuses(card, write, job(trailer('00 FF0780 69')), 'PROTECTED', /byte 5/);
    await refuses(card, write, job(trailer('0F FF0781 69')), 'PROTECTED', /access bits/);
    await refuses(card, write, job(trailer('1E FF0780 69')), 'PROTECTED', /cannot read/);
    await refuses(card, write, job(sound, keysOf(SECRETS.door)), 'PROTECTED', /key B/);
    await refuses(card, write, { ...job(DATA.subarray(0, 16)), block: 0 }, 'ACCESS_DENIED');
    assert.equal(card.writeCount, 0);
    await rig.run(card, write, job(sound));
    assert.deepEqual(await rig.run(card, read, { block: 7, keys }), sound);
    await rig.lift(card);

    const x = await rig.place(issued('plus-x'));
    await rig.run(x, write, job(trailer('F0 FF0780 69')));
    await rig.run(x, write, { block: 4, data: DATA.subarray(0, 16), keys });
    await rig.run(x, setPlusKeys, setKeysJob([1]));
    assert.equal(blockOf(x, 7)[5], 0xf0);
  });

  it("lets a till's key only pay, which on an S takes the right to write", async () => {
    const till = keysOf(SECRETS.door);
    for (const type of ['plus-x', 'plus-se', 'plus-s']) {
      const card = await rig.place(issued(type));
      blockOf(card, 7).set(encodeAccessBits(rules('purse')), 6);
      putValue(card, 4, 100);
      const job = (operation, store) => ({ operation, amount: 10, block: 4, keys: store });
      await refuses(card, operateValue, job('increment', till), 'ACCESS_DENIED');
      if (type === 'plus-s')
        await refuses(card, operateValue, job('decrement', till), 'ACCESS_DENIED');
      assert.equal(card.writeCount, 0);
      assert.equal(
        await rig.run(card, operateValue, job('decrement', type === 'plus-s' ? keys : till)),
        90,
      );
      await rig.lift(card);
    }
  });

  it('takes a value once when a refusal is forged after the card has obeyed', async () => {
    for (const type of ['plus-x', 'plus-se']) {
      const card = await rig.place(issued(type));
      putValue(card, 4, 100);
      const forging = (session) => async () => {
        const transceive = await session.link('apdu').open();
        return async (command) => {
          const answer = await transceive(command);
          return command[0] === 0xb9 ? hex('0B') : answer;
        };
      };
      const job = { operation: 'decrement', amount: 10, block: 4, keys };
      const value = await rig.run(card, (session) =>
        operateValue({ ...session, link: () => ({ open: forging(session) }) }, job),
      );
      assert.deepEqual([value, card.writeCount], [90, 1]);
      await rig.lift(card);
    }
  });

  it('changes keys only to those of the store, and checks every sector first', async () => {
    const card = await rig.place(plus('plus-x'));
    const job = setKeysJob([1, 2]);
    await refuses(card, setPlusKeys, { ...job, allowDangerous: false }, 'PROTECTED');
    await refuses(card, setPlusKeys, { ...job, keyB: undefined }, 'INVALID_INPUT', /Key B/);
    await refuses(card, setPlusKeys, { ...job, keyA: SECRETS.door }, 'INVALID_INPUT', /no key of/);
    await refuses(card, setPlusKeys, setKeysJob([1], 'read-only-forever'), 'PROTECTED', /freeze/);
    blockOf(card, 11).set(encodeAccessBits(rules('purse')), 6);
    card.keys.set(0x4005, Buffer.alloc(16, 7));
    await refuses(card, setPlusKeys, job, 'AUTH_FAILED', /Sector 2 needs its key B/);
    assert.equal(card.writeCount, 0);

    // Here key B may change the rules and not the keys.
    blockOf(card, 7).set(encodeAccessBits([0, 0, 0, 0b101]), 6);
    await rig.run(card, setPlusKeys, setKeysJob([1]));
    assert.deepEqual(blockOf(card, 7).subarray(6, 9), encodeAccessBits(rules('purse')));
    assert.deepEqual(
      [0x4002, 0x4003].map((block) => keyAt(card, block)),
      ['door', 'office'],
    );
    assert.deepEqual((await rig.run(card, setPlusKeys, setKeysJob([1]))).unchanged, [1]);
  });

  it('stops before the governing key if the card has stored another key than was sent', async () => {
    const card = await rig.place(plus('plus-x'));
    card.onWrite = () => card.keys.get(0x4003).fill(7);
    await refuses(card, setPlusKeys, setKeysJob([1]), 'OUTCOME_UNKNOWN', /key B of sector 1/);
    assert.equal(card.writeCount, 1);
  });

  it("changes the card's own keys", async () => {
    const card = await rig.place(issued('plus-s'));
    const job = { ...ISSUE, keyA: 'office' };
    await refuses(card, setCardKeys, { ...job, allowDangerous: false }, 'PROTECTED');
    assert.deepEqual((await rig.run(card, setCardKeys, job)).changed, ['configuration', 'master']);
    assert.deepEqual(
      [0x9000, 0x9001].map((block) => keyAt(card, block)),
      ['office', 'office'],
    );
    assert.deepEqual((await rig.run(card, setCardKeys, job)).changed, []);
  });
});
