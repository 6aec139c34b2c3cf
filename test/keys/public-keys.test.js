const assert = require('node:assert/strict');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const path = require('node:path');
const { tidyKeyList } = require('../../dist/lib/formats/dumps/key-list');
const { KeyStore } = require('../../dist/lib/keys/key-store');
const { isPublicKey } = require('../../dist/lib/keys/public-keys');
const { hex } = require('../support/rig');

const ROOT = path.join(__dirname, '../..');

function keysIn(line) {
  try {
    return KeyStore.parse(tidyKeyList(line)).select();
  } catch {
    return [];
  }
}

/** Whatever in the help, the docs and the examples can be pasted into a key list as `name = key`. */
function samples() {
  const files = ['docs', 'examples', 'nodes']
    .flatMap((folder) =>
      fs
        .readdirSync(path.join(ROOT, folder), { recursive: true })
        .map((name) => `${folder}/${name}`),
    )
    .filter((file) => /\.(md|json)$/.test(file));
  return [...files, 'README.md'].flatMap((file) =>
    fs
      .readFileSync(path.join(ROOT, file), 'utf8')
      .split(/\n|\\n|`|": "|",?$/m)
      .filter((line) => /^[\w -]+=|^[\dA-F]{12}\b/.test(line))
      .flatMap(keysIn)
      .filter(({ secret }) => secret.bytes)
      .map(({ secret }) => ({ file, bytes: secret.bytes })),
  );
}

describe('public keys', () => {
  for (const [what, key] of Object.entries({
    'a Classic from the factory': 'FFFFFFFFFFFF',
    'a Classic directory': 'A0A1A2A3A4A5',
    'an NDEF sector': 'D3F7D3F7D3F7',
    'an NTAG from the factory': 'FFFFFFFF',
    'an Ultralight C from the factory': '49454D4B41455242214E4143554F5946',
    'a DESFire or NTAG 424 DNA from the factory': '00'.repeat(16),
    'zeros with a DES version in their lowest bits': '0100010000000101',
    'a public 2K3DES key written as 3K3DES': '49454D4B41455242214E4143554F594649454D4B41455242',
    'a public DES key written as 2K3DES': '0011223344556677'.repeat(2),
    'a cracking tool': '4D3A99C351DD',
    'somebody counting': '123456789ABC',
    'somebody counting bytes': '000102030405060708090A0B0C0D0E0F',
  })) {
    it(`knows the key of ${what}`, () => assert.equal(isPublicKey(hex(key)), true));
  }

  it('knows every sample key in the help, the docs and the examples', () => {
    const all = samples();
    assert.ok(all.length > 15, `only ${all.length} samples were found`);
    const unknown = all.filter(({ bytes }) => !isPublicKey(bytes));
    assert.deepEqual(
      unknown.map(({ file, bytes }) => `${file}: ${bytes.toString('hex')}`),
      [],
    );
  });

  it('takes no random key for a public one', () => {
    for (let seed = 0; seed < 300; seed++) {
      const random = createHash('sha256').update(`${seed}`).digest();
      for (const length of [4, 6, 8, 16, 24, 32]) {
        assert.equal(isPublicKey(random.subarray(0, length)), false);
      }
    }
  });
});
