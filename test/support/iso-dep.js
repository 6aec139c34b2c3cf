const { retrying } = require('../../dist/lib/cards/retry');
const { activateTypeA } = require('../../dist/lib/protocols/iso-dep/activate');
const { Probe, bytes, hex } = require('../simulator/probe');

/** Takes the card of a rig's job on to ISO 14443-4, and gives the block link. */
function openLink(rig, { uid }) {
  const { link } = rig.station;
  const { chip } = link;
  const send = (frame) => chip.exchange(frame);
  return retrying(async () => {
    await link.select(uid);
    link.forget();
    return (await activateTypeA({ send, frameSize: chip.info.frameSize, clock: rig.clock })).link;
  });
}

/** A simulated card with no chip and none of the library in front. `transceive` carries APDUs. */
function directCard(options) {
  const probe = new Probe(options);
  let number;
  const activate = () => {
    probe.resetField().activate().send('E080');
    probe.time += 1000;
    number = 0;
  };
  /** Hex both ways, for commands and answers that fit one block. */
  const ask = (apdu) => probe.send(`0${2 + (number++ & 1)}${apdu}`).slice(2);
  activate();
  return { card: probe.card, activate, ask, transceive: async (apdu) => bytes(ask(hex(apdu))) };
}

module.exports = { directCard, openLink };
