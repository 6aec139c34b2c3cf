const { pcscReader } = require('../../dist/lib/front-ends/create-reader');
const { configure } = require('../../dist/lib/settings/reader');
const { Field } = require('../../dist/lib/simulator/field');
const { createUsbReader } = require('../../dist/lib/simulator/pcsc/readers');
const { SimulatedPcscService } = require('../../dist/lib/simulator/pcsc/service');
const { Rig } = require('./rig');

/** The real reader and its PC/SC front end on a simulated USB reader and service, in virtual time. */
class UsbRig extends Rig {
  setAside = new Set();

  createReader({
    model = 'acr122u',
    usbQuirks,
    name,
    settings,
    seed,
    field,
    service,
    allowsEscapes,
  }) {
    const { clock } = this;
    this.field = field ?? new Field({ seed });
    this.newUsb = () =>
      createUsbReader({ model, clock, field: this.field, quirks: usbQuirks, name });
    this.service = service ?? (this.pcscd = new SimulatedPcscService({ clock, allowsEscapes }));
    return pcscReader(configure({ id: 'r1', bus: 'pcsc', ...settings }), this.service, clock);
  }

  static async start(options) {
    const rig = new this(options);
    await rig.clock.run(rig.plug());
    rig.reader.start();
    await rig.online();
    return rig;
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
    return this.change(() => this.pcscd.plug(this.usb));
  }

  unplug() {
    this.usb.close();
    return this.change(() => this.pcscd.unplug(this.usb));
  }

  /** Does something to the service or to what is plugged into it. Give it to `clock.run` to wait. */
  async change(step) {
    step();
  }

  get leftOpen() {
    const { keySlots, inSession, misuses } = this.usb;
    const keys = [...keySlots].flatMap(([slot, key]) =>
      key.some(Boolean) ? [`a key in ${slot}`] : [],
    );
    const others = [this.pcscd.openContexts && 'a context', inSession && 'a session'];
    return [...keys, ...misuses, ...others.filter(Boolean)];
  }

  /** What the sweeps do to a chip and its bus happens here to the cable and the service. */
  get simulator() {
    const setService = (fault) =>
      this.change(() => (fault ? this.pcscd.stop('SIGKILL') : this.pcscd.start()));
    return {
      brownOut: () => this.unplug().then(() => this.plug()),
      set busFault(fault) {
        setService(fault);
      },
    };
  }

  async close() {
    await this.stop();
    await this.clock.run(this.unplug());
  }
}

module.exports = { UsbRig };
