const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const path = require('node:path');
const { startLibnfc } = require('../support/libnfc');
const { ALLOWED, MASTER, makeRig, newCard, secureCards, tap } = require('../support/secure');

const NO_UID = '00'.repeat(7);

/** As docs/secure-door.md says, with OpenSSL's CMAC in place of ours. */
function derive(uid, slot) {
  const input = Buffer.from([1, ...Buffer.from(uid, 'hex'), slot, ...Buffer.from('NFC door'), 1]);
  const options = ['mac', '-cipher', 'AES-128-CBC', '-macopt', `hexkey:${MASTER}`, 'CMAC'];
  return execFileSync('openssl', options, { input }).toString().trim();
}

describe("libfreefare on a secure list's DESFire", () => {
  let nfc;
  before(async () => {
    nfc = await startLibnfc({ quirks: { listRequest: 'wupa-with-uid' } });
    const source = path.join(__dirname, 'libfreefare-login.c');
    await nfc.run('cc', ['-o', 'login', source, '-l:libfreefare.so.0', '-l:libnfc.so.6']);
  });
  after(() => nfc.close());

  it('gets in with each documented key, and cannot wipe it with the factory key', async () => {
    const card = newCard('desfire-ev1');
    await tap(await makeRig(), card, (session) => secureCards().prepare(session, ALLOWED));
    nfc.simulator.field.place(card);
    const marks = Buffer.from(derive(NO_UID, 0xff), 'hex');
    const logIn = async (slot, key) =>
      (await nfc.run('./login', slot === 5 ? ['0', '0', key] : ['444F52', `${slot}`, key])).trim();

    for (let slot = 0; slot <= 5; slot++) {
      const answer = await logIn(slot, derive(slot === 2 ? NO_UID : card.uid, slot));
      assert.equal(answer.toUpperCase(), `${16 + (marks[slot] % 240)} ${card.uid}`);
    }
    assert.equal(await logIn(0, '00'.repeat(16)), 'refused');
    await assert.rejects(nfc.run('mifare-desfire-format', ['-y']));
    assert.equal(card.content.applications.size, 1);
  });
});
