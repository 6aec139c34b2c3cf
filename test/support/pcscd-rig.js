const { setImmediate: nextTurn } = require('node:timers/promises');
const { VirtualClock } = require('../../dist/lib/simulator/virtual-clock');
const { UsbRig } = require('./usb-rig');

const isPlain = (value) =>
  typeof value !== 'object' || Array.isArray(value) || Buffer.isBuffer(value);

/** Time beside a real pcscd. It jumps as virtual time does, but is real while pcscd has work to do. */
class PatientClock extends VirtualClock {
  underWay = { pcscd: 0, reader: 0 };
  hasPcscdCaughtUp = () => true;

  track(party, work) {
    const count = (step) => ((this.underWay[party] += step), this.wake?.());
    count(1);
    return work.finally(() => count(-1));
  }

  /** The same object, with the calls of its methods tracked, and of the objects that those give. */
  tracked(party, object) {
    const follow = (value) => (isPlain(value) ? value : this.tracked(party, value));
    const call = (name, args) => {
      const result = object[name](...args);
      return result instanceof Promise ? this.track(party, result).then(follow) : result;
    };
    return new Proxy(object, {
      get: (_, name) =>
        typeof object[name] === 'function' ? (...args) => call(name, args) : object[name],
    });
  }

  async run(work) {
    let isSettled = false;
    const markSettled = () => (isSettled = true);
    work.then(markSettled, markSettled);
    for (await nextTurn(); !isSettled; await nextTurn()) {
      const { due = Infinity } = this.timers.at(-1) ?? {};
      const isPcscdsTurn =
        !this.underWay.reader && (this.underWay.pcscd || !this.hasPcscdCaughtUp());
      const waited = isPcscdsTurn || due === Infinity ? await this.#pause() : Infinity;
      const next = this.timers.at(-1);
      this.time = Math.min(this.time + waited, next?.due ?? Infinity);
      if (next?.due <= this.time) this.timers.pop().callback();
    }
    return work;
  }

  async #pause() {
    const startedAt = performance.now();
    let timer;
    await new Promise((resolve) => (timer = setTimeout((this.wake = resolve), 1)));
    clearTimeout(timer);
    // A busy machine must not make pcscd look slow.
    return Math.min(performance.now() - startedAt, 1);
  }
}

let plugged = 0;

/** Several share one pcscd, so each reader has a serial number in its name. */
class PcscdRig extends UsbRig {
  /** Unplugging takes pcscd a second, so it can take over the `former` rig's reader. */
  constructor({ pcscd, former, settings, ...options }) {
    const clock = former?.clock ?? new PatientClock();
    const serial = former?.serial ?? `(${++plugged})`;
    const service = clock.tracked('pcscd', pcscd.service);
    super({
      ...options,
      clock,
      service,
      field: former?.field,
      settings: { device: serial, ...settings },
    });
    Object.assign(this, { pcscd, serial, usb: former?.usb, driven: former?.driven });
    clock.hasPcscdCaughtUp = () => pcscd.hasCaughtUpWith(this.driven);
  }

  async plug() {
    if (this.driven) return;
    this.usb = this.newUsb();
    this.usb.name += ` ${this.serial}`;
    const driven = (this.driven = this.clock.tracked('reader', this.usb));
    await this.change(() => this.pcscd.plug(driven));
  }

  unplug() {
    const { driven } = this;
    this.driven = undefined;
    // The card must seem to stay, as it does when a cable is pulled.
    return this.change(() => Promise.all([this.pcscd.unplug(driven), driven.close()]));
  }

  /** One after the other, since a sweep does not wait for them. */
  change(step) {
    return (this.changing = this.clock.track('pcscd', Promise.resolve(this.changing).then(step)));
  }

  /** Leaves its reader plugged in and empty. */
  async retire() {
    const { field } = this;
    await this.stop();
    field.interference = field.onFrame = undefined;
    for (const card of field.cards) field.remove(card);
    await this.until(() => !this.usb.hasCard);
    return this;
  }
}

module.exports = { PcscdRig };
