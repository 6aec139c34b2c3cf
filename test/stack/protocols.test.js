const assert = require('node:assert/strict');
const { toHex } = require('../../dist/lib/formats/hex');
const { hex, startRig } = require('../support/rig');

/** Sends frames from within a job, and gives what went on the air. */
async function send(pair, technology, frames) {
  const rig = await startRig(pair);
  const seen = [];
  await rig.onAir(await rig.place(), async ({ air }) => {
    await air.use(technology);
    rig.field.onFrame = (sent) =>
      seen.push([sent.technology, sent.kbps, sent.wellFormed, toHex(sent.bytes)].join(' '));
    for (const data of frames) {
      const frame = { data: hex(data), crc: 'both', timeoutMicros: 1000, expectedBytes: 0 };
      assert.deepEqual(await air.exchange(technology, frame), { kind: 'silence' });
    }
    rig.field.onFrame = undefined;
  });
  await rig.clock.advance(500);
  assert.equal(rig.events.length, 1, 'the type A card stays');
  return seen;
}

describe('a change of protocol', () => {
  const clrc663s = [0x18, 0x1a].map((version) => ({ chip: 'clrc663', version }));

  for (const pair of clrc663s) {
    it(`sends ISO 15693's inventory and lone EOF on version ${pair.version.toString(16)}`, async () => {
      const inventory = 'V 26 true 260100F60A';
      assert.deepEqual(await send(pair, 'V', ['260100', '', '260100']), [
        inventory,
        'V 26 true ',
        inventory,
      ]);
    });
  }

  for (const pair of [...clrc663s, { chip: 'pn512' }, { chip: 'pn532' }]) {
    it(`sends FeliCa's polling on ${JSON.stringify(pair)}`, async () => {
      assert.deepEqual(await send(pair, 'F', ['0600FFFF0000']), ['F 212 true 0600FFFF00000921']);
    });
  }

  it('leaves an empty frame to ISO 15693', async () => {
    await assert.rejects(send({ chip: 'clrc663' }, 'B', ['']), { code: 'INVALID_INPUT' });
  });
});
