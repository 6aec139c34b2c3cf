const { pcscReader } = require('../../dist/lib/front-ends/create-reader');
const { configure } = require('../../dist/lib/settings/reader');
const { Field } = require('../../dist/lib/simulator/field');
const { createUsbReader } = require('../../dist/lib/simulator/pcsc/readers');
const { SimulatedPcscService } = require('../../dist/lib/simulator/pcsc/service');
const { Rig } = require('./rig');

/** The real reader and its PC/SC front end on a simulated USB reader and service, in virtual time. */
class UsbRig extends Rig {
  setAside = new Set();

  createReader({ model = 'acr122u', usbQuirks, name, pollMs, settings, seed, ...rest }) {
    const { clock } = this;
    this.field = new Field({ seed });
    this.newUsb = () =>
      createUsbReader({ model, clock, field: this.field, quirks: usbQuirks, name, pollMs });
    this.pcscd = rest.pcscd ?? new SimulatedPcscService({ clock, ...rest });
    const configuration = configure({ id: 'r1', bus: 'pcsc', ...settings });
    return pcscReader(configuration, this.pcscd.service ?? this.pcscd, clock);
  }

  /** It holds one card, so a test that has several gets each in its turn. */
  async place(card) {
    for (const other of this.field.cards.filter((each) => each !== card)) {
      this.setAside.add(other);
      await this.lift(other);
    }
    this.setAside.delete(card);
    return super.place(card);
  }

  async run(card, job, options) {
    if (this.setAside.has(card)) await this.place(card);
    return super.run(card, job, options);
  }

  plug() {
    this.usb = this.newUsb();
    return this.pcscd.plug(this.usb);
  }

  unplug() {
    this.usb.close();
    return this.pcscd.unplug(this.usb);
  }

  get leftOpen() {
    const { keySlots, inSession, misuses } = this.usb;
    const keys = [...keySlots]
      .filter(([, key]) => key.some(Boolean))
      .map(([slot]) => `a key in ${slot}`);
    return [
      this.pcscd.openContexts && 'a context',
      inSession && 'a session',
      ...keys,
      ...misuses,
    ].filter(Boolean);
  }

  /** What the sweeps do to a chip and its bus happens here to the cable and the service. */
  get simulator() {
    const rig = this;
    return {
      brownOut: () => Promise.resolve(rig.unplug()).then(() => rig.plug()),
      set busFault(fault) {
        if (fault) rig.pcscd.stop();
        else rig.pcscd.start();
      },
    };
  }

  async close() {
    await this.stop();
    await this.unplug();
  }
}

async function startUsbRig(options, Kind = UsbRig) {
  const rig = new Kind(options);
  await rig.plug();
  rig.reader.start();
  await rig.online();
  return rig;
}

module.exports = { UsbRig, startUsbRig };
