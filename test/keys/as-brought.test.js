const assert = require('node:assert/strict');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { dumpClassic } = require('../../dist/lib/cards/whole/classic-dump');
const { readKeyList } = require('../../dist/lib/formats/dumps/key-list');
const { parseKeys, storeOf } = require('../../dist/lib/library/keys');
const { startRig } = require('../support/rig');
const { describeWithShared, sharedPath } = require('../support/shared');
const { cardWith } = require('../whole/helpers');

const entriesOf = (list) => storeOf(parseKeys(list)).select();
const told = (list) =>
  entriesOf(list).map(({ name, secret }) =>
    [name, secret.bytes.toString('hex').toUpperCase(), ...(secret.places ?? [])].join(' '),
  );
const keyFor = (place) => createHash('sha1').update(place).digest('hex').slice(0, 12);
const SECTORS = [...Array(16).keys()];

describe('key lists as people bring them', () => {
  for (const [list, ...entries] of [
    ['gate = {0x1F, 0x2, 0x3c, 0x44, 0x55, 0x66}', 'gate 1F023C445566'],
    ['const byte gate[6] = { 0x1F,0x02,0x3C,0x44,0x55,0x66 }; // in', 'gate 1F023C445566'],
    ['MFRC522::MIFARE_Key k = {{0x1F, 0x02, 0x3C, 0x44, 0x55, 0x66}};', 'k 1F023C445566'],
    ['KEY = bytes([0x1F, 0x02, 0x3C, 0x44, 0x55, 0x66])', 'KEY 1F023C445566'],
    ['{0x1F, 0x02, 0x3C, 0x44, 0x55, 0x66},', 'line 1 1F023C445566'],
    ['k = [0x1F, 0x02, 0x3C, 0x44, 0x55, 0x66] sector=2B', 'k 1F023C445566 2B'],
    ['1F023C445566 sector=1', 'line 1 1F023C445566 1A 1B'],
    ['1F023C445566 Sectors = 10a, 12 - 13 B', 'line 1 1F023C445566 10A 12B 13B'],
    [
      'p = 1F023C445566 2F023C445566 type=classic-pair sector=39',
      'p 1F023C445566 39A',
      'p 2F023C445566 39B',
    ],
    ['first sector = 1F023C445566', 'first sector 1F023C445566'],
    ['04A1B2C3D4E5F6 sector = 1F023C445566', '04A1B2C3D4E5F6 sector 1F023C445566'],
    ['tag = 1234abcd', 'tag 1234ABCD'],
    // The digests are md5sum's.
    ['tag = nfc-tools "1234abcd"', 'tag EF73781E'],
    ['nfc-tools "1234" pack=0000 # the "old" one', 'line 1 81DC9BDB'],
    ['tag = nfc-tools "a#b = c//ü"', 'tag C4D0C337'],
    [
      `[+] -----+-----+--------------+---+--------------+----
       [+]  Sec | Blk | key A        |res| key B        |res
       [+]  000 | 003 | 1F023C445566 | 1 | 2F023C445566 | D
       [+]  001 | 007 | ------------ | 0 | 3F023C445566 | 1
       [+]  002 | 011 | ------------ | 0 | ------------ | 0`,
      'line 3 1F023C445566 0A',
      'line 3 2F023C445566 0B',
      'line 4 3F023C445566 1B',
    ],
  ]) {
    it(`reads ${list.split('\n')[0]}`, () => assert.deepEqual(told(list), entries));
  }

  for (const [list, message] of [
    ['k = 1F023C445566 sector=40', /sector on line 1/],
    ['k = 1F023C445566 sector=5-2', /sector on line 1/],
    ['k = 1F023C445566 sector=', /sector on line 1/],
    ['k = 1F023C44 sector=1', /only a Classic key/],
    ['k = {11, 22, 33, 44, 55, 66}', /not hex/],
    ['k = nfc-tools secret', /double quotes/],
    ['k = nfc-tools ""', /empty/],
  ]) {
    it(`refuses ${list}`, () =>
      assert.throws(() => parseKeys(list), { code: 'INVALID_INPUT', message }));
  }

  it('names every bad line at once, and quotes none', () => {
    const list = ['1F023C44556O', '1F023C445566', '1F023C44556', ...Array(11).fill('zz')].join(
      '\n',
    );
    for (const form of [list, Buffer.from(list)]) {
      assert.throws(
        () => parseKeys(form),
        ({ message }) =>
          /line 1\b.*line 3\b.*line 11\b.*too: 12, 13, 14\.$/i.test(message) &&
          !/line 2\b|1F02/i.test(message),
      );
    }
  });

  it('knows a binary key file in which a byte looks like the start of a comment', () => {
    for (const start of ['#', 'R#', 'Key//', ';']) {
      for (const filler of [0x9c, 0x05]) {
        const file = Buffer.alloc(192, filler);
        file.write(start);
        assert.equal(readKeyList(file).sectors.length, 16);
      }
    }
    const remark = Buffer.alloc(177, 0xe4);
    const legacyText = Buffer.concat([Buffer.from('1F023C445566\n# '), remark]);
    assert.deepEqual(told(legacyText), ['line 1 1F023C445566']);
  });

  describe('on a 1K with 32 different keys', () => {
    const keysOfType = (type) => SECTORS.map((sector) => keyFor(sector + type));
    const LISTS = {
      'a list with sectors': SECTORS.flatMap((sector) =>
        ['A', 'B'].map((type) => `${keyFor(sector + type)} sector=${sector}${type}`),
      ).join('\n'),
      'a Proxmark key file': Buffer.from([...keysOfType('A'), ...keysOfType('B')].join(''), 'hex'),
    };

    async function loginsOf(job, list) {
      const rig = await startRig();
      const trailers = SECTORS.map((at) => [
        at * 4 + 3,
        `${keyFor(`${at}A`)}78778869${keyFor(`${at}B`)}`,
      ]);
      const card = await rig.place(cardWith('classic-1k', Object.fromEntries(trailers)));
      const keys = storeOf(parseKeys(list));
      const result = await rig.run(card, (session) => job(session, keys));
      await rig.stop();
      return { card, result, logins: keys.summary.reduce((sum, { uses }) => sum + uses, 0) };
    }
    const dump = (session, keys) => dumpClassic(session, { keys, includeKeys: true });

    for (const [name, list] of Object.entries(LISTS)) {
      it(`dumps with one login a key, from ${name}`, async () => {
        const { card, result, logins } = await loginsOf(dump, list);
        assert.deepEqual([Buffer.from(result.memory), logins], [card.memory, 32]);
      });
    }

    it('reads a block with one login', async () => {
      const read = (session, keys) => readBlocks(session, { keys, block: 60, count: 1 });
      assert.equal((await loginsOf(read, LISTS['a list with sectors'])).logins, 1);
    });

    it('still finds keys that the list puts in the wrong sector', async () => {
      const list = LISTS['a list with sectors'].replace(/sector=\d+/g, 'sector=7');
      const { card, result } = await loginsOf(dump, list);
      assert.deepEqual(Buffer.from(result.memory), card.memory);
    });
  });
});

describeWithShared('the key lists in shared/inputs', () => {
  const input = (name) => fs.readFileSync(sharedPath(`inputs/${name}`));

  it('reads each as its owner meant it', () => {
    assert.deepEqual(told(`${input('arduino-array.keys')}`), ['door A0A1A2A3A4A5']);
    assert.deepEqual(told(`${input('nfc-tools-password.keys')}`), ['tag 1234ABCD']);
    assert.throws(() => parseKeys(`${input('one-typo.keys')}`), { message: /line 2 / });
    assert.equal(readKeyList(input('hash-second-byte-key.bin')).sectors.length, 16);
  });
});
