const assert = require('node:assert/strict');
const { diversify } = require('../../dist/lib/cards/secure/diversify');
const { bytes, hex } = require('../simulator/probe');
const {
  ALLOWED,
  MASTER,
  keysOn,
  makeRig,
  newCard,
  secureCards,
  tap,
} = require('../support/secure');
const { describeWithShared, sharedJson } = require('../support/shared');

describeWithShared('AN10922', () => {
  it('gives the published keys, also where an ordinary CMAC would not', () => {
    const { aes128 } = sharedJson('vectors/an10922.json');
    assert.ok(aes128.some((vector) => vector.wrongPlainCmac));
    for (const { masterKey, input, key } of aes128) {
      assert.equal(hex(diversify(bytes(masterKey), bytes(input))), key);
    }
  });
});

describe("a secure list's layout 1", () => {
  // Cards in use hold these, so they must never change. They were worked out with `openssl mac`
  // from the table in docs/secure-door.md.
  const UID = '04A1B2C3D4E580';
  const KEYS = [
    '5E336AC97A74D61232D31E52D9A8F572 72',
    'AFCB1D6AE4886C4F8A43B338915E1AD9 66',
    'CA1C2169DC80D1B5B69843566A772113 107',
    'F0DB59BD7E3081A46AC769F68D035093 95',
    '54D35C69131FD93A0932B20171782F1D 126',
    'B70202A76E576C3FDA81B92AE84697E4 53',
  ];

  for (const [type, count] of [
    ['desfire-ev1', 6],
    ['ntag424-dna', 5],
  ]) {
    it(`puts these keys and versions on a ${type}`, async () => {
      const card = newCard(type, { uid: UID });
      await tap(await makeRig(), card, (session) => secureCards().prepare(session, ALLOWED));
      const found = keysOn(card).map((key) => `${hex(key.bytes)} ${key.version}`);
      assert.deepEqual(found, KEYS.slice(0, count));
      if (!card.content.root) return;
      const { settings, family, files } = card.content.applications.get(0x444f52);
      assert.deepEqual([settings, family, files.size], [0x0b, 'aes', 0]);
      assert.deepEqual([card.content.root.settings, card.content.root.family], [0x0f, 'aes']);
    });
  }

  it('refuses a diversification input that the note does not allow', () => {
    for (const length of [0, 32]) {
      assert.throws(() => diversify(bytes(MASTER), Buffer.alloc(length)), /1 to 31 bytes/);
    }
  });
});
