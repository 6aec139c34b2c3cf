const { exchangeWithPeer } = require('../../dist/lib/cards/exchange/exchange');
const { readNdef, writeNdef } = require('../../dist/lib/cards/ndef/operations');
const { encodeMessage } = require('../../dist/lib/formats/ndef/encode');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { startRig } = require('../support/rig');

const textOf = (length) => 'abcdefghijk'.repeat(length).slice(0, length);
const bytesOf = (length) => Buffer.from(Array.from({ length }, (_, at) => at * 7));

/** A reader with one peer on it. Jobs name the peer as a flow does: by the UID of its arrival. */
async function meet(peer = {}, { settings, quirks, ...pair } = {}) {
  const rig = await startRig({
    chip: 'clrc663',
    ...pair,
    settings: { technologies: 'iso14443a,felica', ...settings },
  });
  const device = createCard({ type: 'nfc-dep', peer, quirks });
  rig.field.place(device);
  await rig.until(() => rig.events.length);
  const { card } = rig.events[0];
  return Object.assign(rig, {
    device,
    card,
    exchange: (data) => rig.run(card, exchangeWithPeer, { data }),
    write: (text) => rig.run(card, writeNdef, { message: encodeMessage(text) }),
    read: async () => (await rig.run(card, readNdef))[0]?.data,
    kinds: () => rig.events.map(({ event }) => event),
  });
}

module.exports = { bytesOf, meet, textOf };
