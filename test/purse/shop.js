const { sleep } = require('../../dist/lib/clock');
const { placeOf } = require('../../dist/lib/cards/classic/value-pair');
const { RecentCards } = require('../../dist/lib/purse/recent-cards');
const { Till } = require('../../dist/lib/purse/till');
const { startRig } = require('../support/rig');

/** A USB reader does its own polling, and so sees a card that is back at once up to 350 ms later. */
const HOLD_OFF = { chip: 300, usb: 1000 };
const FLUSH_MS = 8;

/** A file in virtual time. `beforeWrite` may give the share of a write that a power cut lets through. */
class Disk {
  path = 'open.jsonl';
  writes = 0;
  isDead = false;

  constructor(clock, content) {
    Object.assign(this, { clock, content });
  }

  read = async () => (this.content === undefined ? undefined : Buffer.from(this.content));
  keepDamaged = async (content) => ((this.kept = String(content)), 'kept');
  replace = (text) => this.write((share) => (share === 1 ? text : this.content));
  append = (text) => this.write((share) => this.content + text.slice(0, text.length * share));

  async write(result) {
    const index = this.writes++;
    const share = this.isDead ? undefined : this.beforeWrite?.(index);
    if (!this.isDead) await sleep(this.clock, FLUSH_MS);
    if (!this.isDead) this.content = result(share ?? 1);
    this.isDead ||= share !== undefined;
    if (this.isDead) throw new Error('EIO');
  }
}

/** A reader with its till. */
class Shop {
  reports = [];

  static async open(options) {
    const shop = new Shop();
    shop.rig = await startRig({ settings: { pollInterval: 100, removalDelay: 50 }, ...options });
    shop.recent = new RecentCards(shop.rig.clock);
    shop.recent.watch(shop.rig.reader);
    shop.restart();
    return shop;
  }

  get holdOff() {
    return this.rig.usb ? HOLD_OFF.usb : HOLD_OFF.chip;
  }

  /** Only what is on the disk outlasts it. */
  restart(content = this.disk?.content) {
    const { clock } = this.rig;
    this.disk = new Disk(clock, content);
    this.daysGone ??= 0;
    const now = () => Math.round(clock.now()) + this.daysGone * 86_400_000;
    this.till = new Till(this.disk, (text) => this.reports.push(text), now);
  }

  /** On a card that lies there. `faultAt` sees each frame of the job and its number. */
  async serve(card, operation, amount, options = {}) {
    const { block = 4, backup, keys, isByTap, faultAt, isDelivered = true } = options;
    const { rig, till, recent, holdOff } = this;
    const change = operation === 'balance' ? undefined : { operation, amount, isByTap };
    const job = { place: placeOf(block, backup), keys, change, recent, holdOff };
    const receipt = await rig.run(card, (session) => {
      rig.field.interference = faultAt;
      return till.serve(session, job).finally(() => (rig.field.interference = undefined));
    });
    // A till without power tells nobody.
    const wasDelivered = isDelivered && !this.disk.isDead;
    await rig.clock.run(till.conclude(receipt, wasDelivered));
    return { ...receipt, reason: receipt.declined?.reason, wasDelivered };
  }

  async tap(card, operation, amount, { awayMs = this.holdOff, ...options } = {}) {
    await this.rig.place(card);
    try {
      return await this.serve(card, operation, amount, options);
    } finally {
      await this.rig.lift(card);
      await this.rig.clock.advance(awayMs);
    }
  }
}

module.exports = { Disk, Shop };
