const assert = require('node:assert/strict');
const { exchangeWithPeer } = require('../../dist/lib/cards/exchange/exchange');
const { useBench } = require('../nodes/harness');
const { hex } = require('../support/rig');
const { UsbRig } = require('../support/usb-rig');

describe('the nodes with a peer', () => {
  const bench = useBench();
  const reader = { chip: 'pn532' };
  const ndef = (operation) => ({ type: 'nfc-ndef', operation, as: 'value', wait: 5000 });

  it('carry data in one dialogue', async () => {
    await bench.start({ reader, data: { type: 'nfc-exchange', mode: 'peer', wait: 5000 } });
    const peer = bench.place({ type: 'nfc-dep' });
    for (const payload of ['CA FE', '01']) {
      const msg = await bench.succeeds('data', { payload, statusWord: '9000' });
      assert.deepEqual([msg.payload, msg.statusWord], [hex(payload), undefined]);
    }
    assert.equal(peer.activations, 1);
  });

  it('send a value to a device that is a tag as well, and receive it', async () => {
    await bench.start({ reader, send: ndef('send'), receive: ndef('receive') });
    const peer = bench.place({ type: 'nfc-dep', peer: { hasIsoDep: true } });
    await bench.succeeds('send', { payload: { room: 17 } });
    assert.deepEqual((await bench.succeeds('receive', {})).payload, { room: 17 });
    assert.equal(peer.apduCount, 0);
  });
});

describe('a USB reader', () => {
  it('says that it cannot talk peer-to-peer', async () => {
    const rig = await UsbRig.start();
    const device = await rig.place({ type: 'nfc-dep', peer: { hasIsoDep: true } });
    const job = rig.run(device, exchangeWithPeer, { data: hex('01') });
    await assert.rejects(job, { code: 'UNSUPPORTED', message: /cannot talk peer-to-peer/ });
  });
});
