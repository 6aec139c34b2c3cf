const { sleep } = require('../../dist/lib/clock');
const { USB_MODELS, USB_QUIRK_VARIANTS } = require('../../dist/lib/simulator/pcsc/readers');
const { noise, PULL_FAULTS, seeded } = require('./noise');
const { openAccounts } = require('./usb-model-jobs');
const { UsbRig } = require('./usb-rig');

const FAULT_CODES = ['CARD_GONE', 'TRANSMISSION', 'OUTCOME_UNKNOWN', 'READER_OFFLINE'];
/** What a card is called whose product the reader could not ask for. */
const FAMILIES = { ntag: ['type2'], desf: ['desfire', 'iso14443-4'], clas: [] };
/** Longer than a reader, the service and the removal delay together take to tell of a move. */
const LAG_MS = 4000;
const TAPS = 6;

/** Each begins with a job, and may give a promise of its end. */
const IN_THE_AIR = {
  pull: (model) => model.atFrame(() => model.pick(PULL_FAULTS)),
  'pull and return': (model, account) =>
    model.atFrame(() => {
      model.later(300, () => model.put(account));
      return model.pick(PULL_FAULTS);
    }),
  swap: (model, account) =>
    model.atFrame(() => {
      model.later(model.pick([0, 30, 200]), () => model.put(model.otherThan(account)));
      return model.pick(PULL_FAULTS);
    }),
  'swap before': (model, account) => model.put(model.otherThan(account)),
  noise: ({ rig, random }) => void (rig.field.interference = noise(random() * 2 ** 32, 0.03)),
};
const ELSEWHERE = {
  unplugging: (model) =>
    model.later(100, async () => {
      const { rig } = model;
      const kept = [...rig.usb.keySlots].filter(([slot]) => slot.startsWith('kept'));
      model.checkCommands();
      await rig.unplug();
      await model.pause(2000);
      await rig.plug();
      for (const [slot, key] of kept) rig.usb.keySlots.set(slot, key);
    }),
  restart: (model) =>
    model.later(100, async () => {
      model.rig.pcscd.stop();
      await model.pause(2000);
      model.rig.pcscd.start();
    }),
  reset: (model) => model.asOtherProgram((handle) => handle.reconnect('reset')),
  'power cycle': (model) => model.asOtherProgram((handle) => handle.reconnect('unpower')),
  hold: (model) =>
    model.asOtherProgram(async (handle) => {
      await handle.beginTransaction();
      await model.pause(model.pick([500, 15_000]));
    }),
  'exclusive use': (model) => model.asOtherProgram(() => model.pause(1500), 'exclusive'),
  'refused command': (model) =>
    model.asOtherProgram((handle) => handle.transmit(Buffer.of(0xff, 0xb0, 0, 0xff, 16))),
};

const MISHAPS = { ...IN_THE_AIR, ...ELSEWHERE };

/** One USB reader of a random kind, with random taps, jobs and mishaps. */
class UsbModel {
  /** As "kind: what happened". */
  defects = [];
  /** As "job result" and "mishap", so that a test can see that all of them occur. */
  seen = new Set();
  steps = [];
  pending = [];

  static async run(seed) {
    const model = new UsbModel(seed);
    await model.start();
    for (let tap = 0; tap < TAPS; tap++) await model.tap();
    await model.finish();
    return model;
  }

  constructor(seed) {
    Object.assign(this, { seed, random: seeded(seed) });
    const variants = Array.from({ length: this.pick([0, 1, 4, 12]) }, () =>
      this.pick(USB_QUIRK_VARIANTS),
    );
    this.setup = {
      seed,
      model: this.pick(['acr122u', ...USB_MODELS]),
      usbQuirks: Object.assign({}, ...variants),
      allowsEscapes: this.pick([false, true]),
    };
  }

  pick(items) {
    return items[Math.floor(this.random() * items.length)];
  }

  isRecent(time) {
    return this.rig.clock.now() - time < LAG_MS;
  }

  note(kind, text) {
    const steps = this.steps.slice(-4).join(', ');
    this.defects.push(`${kind}: ${text}, after ${steps}, on ${JSON.stringify(this.setup)}`);
  }

  async start() {
    this.accounts = await openAccounts();
    const rig = (this.rig = await UsbRig.start(this.setup));
    for (const account of this.accounts) this.watch(account);
    const accountOf = ({ uid }) => this.accounts.find(({ card }) => card.uid === uid);
    rig.reader.on('arrived', (card) => this.arrived(accountOf(card), card));
    rig.reader.on('left', (card) => this.left(accountOf(card)));
  }

  watch(account) {
    const { card } = account;
    const leave = card.leave.bind(card);
    account.movedAt = -Infinity;
    card.leave = () => {
      account.movedAt = this.rig.clock.now();
      leave();
    };
    card.onWrite = () => {
      if (this.served !== account) this.note('wrong card', `${card.uid} was written to`);
    };
  }

  arrived(account, { uid, type }) {
    if (!account) return this.note('wrong UID', uid);
    const { card } = account;
    if (account.isListed) this.note('second arrival', uid);
    if (![card.type, ...FAMILIES[card.type.slice(0, 4)]].includes(type))
      this.note('wrong type', `${uid} came as ${type}`);
    Object.assign(account, { isListed: true, type, arrivedAt: this.rig.clock.now() });
  }

  left(account) {
    if (!account) return;
    account.isListed = account.isBarred = false;
    if (account.movedAt > account.arrivedAt - LAG_MS) return;
    // Some readers report a removal after a failure or a power cycle, and another program's are unseen.
    const { powerCycleShowsRemoval, failureShowsRemoval } = this.setup.usbQuirks;
    if ((powerCycleShowsRemoval || failureShowsRemoval) && this.isRecent(this.meddledAt)) return;
    this.note('false removal', account.card.uid);
  }

  otherThan(account) {
    const others = this.accounts.filter((other) => other !== account);
    const alike = others.filter(
      ({ card }) => card.type.slice(0, 4) === account.card.type.slice(0, 4),
    );
    return this.pick(this.pick([others, alike]));
  }

  /** In place of whatever lies there. */
  put(account) {
    const { field } = this.rig;
    for (const card of field.cards) field.remove(card);
    if (!account) return;
    account.wrongPasswords = 0;
    field.place(account.card);
  }

  pause(mostMs) {
    return sleep(this.rig.clock, this.random() * mostMs);
  }

  later(mostMs, step) {
    this.pending.push(this.pause(mostMs).then(step));
  }

  atFrame(strike) {
    const frame = Math.floor(this.random() * this.pick([10, 40]));
    this.rig.field.interference = (_, index) => (index === frame ? strike() : undefined);
  }

  /** It tries for a while, as the card may not be there yet, or be in use. */
  asOtherProgram(work, mode = 'shared') {
    const unlessRefused = (error) => {
      if (error.result === undefined) throw error;
    };
    const use = async (context) => {
      const name = (await context.listReaders()).at(-1);
      for (let tries = 0; tries < 30; tries++) {
        const handle = await context.connect(name, mode).catch(unlessRefused);
        if (handle) return work(handle);
        await this.pause(20);
      }
    };
    this.later(this.pick([0, 100]), async () => {
      const context = await this.rig.pcscd.open().catch(unlessRefused);
      if (!context) return;
      await use(context).catch(unlessRefused);
      await context.release();
      this.meddledAt = this.rig.clock.now();
    });
  }

  /** None, one, or one in the air and another elsewhere. Gives their names. */
  beginMishaps(account, share) {
    if (this.random() >= share) return [];
    const names = [this.pick(Object.keys(MISHAPS))];
    if (names[0] in IN_THE_AIR && this.random() < 0.3)
      names.push(this.pick(Object.keys(ELSEWHERE)));
    for (const name of names) {
      MISHAPS[name](this, account);
      this.seen.add(name);
    }
    this.steps.push(`${this.steps.pop()} with ${names.join(' and ')}`);
    return names;
  }

  async endMishaps(names) {
    const { field, clock } = this.rig;
    field.interference = undefined;
    await clock.run(Promise.all(this.pending.splice(0)));
    if (names.length) this.disturbedAt = clock.now();
  }

  async within(ms, isTrue) {
    for (let waited = 0; waited < ms && !isTrue(); waited += 50) await this.rig.clock.advance(50);
    return isTrue();
  }

  /** Waits until the reader lists what lies on it, and nothing else. */
  async catchUp() {
    const { reader, field } = this.rig;
    const uids = (cards) => String(cards.map(({ uid }) => uid));
    const isRight = () =>
      reader.state.status === 'online' && uids(reader.cards) === uids(field.cards);
    if (await this.within(30_000, isRight)) return;
    this.note(
      'stuck',
      `${reader.state.status} with [${uids(reader.cards)}] for [${uids(field.cards)}]`,
    );
  }

  async tap() {
    const { clock, field } = this.rig;
    let account = this.pick(this.accounts);
    this.steps.push(`tap ${account.card.uid}`);
    this.put(account);
    if (this.random() < 0.25) {
      // Another card takes its place while it is being identified.
      await clock.run(this.pause(500));
      this.put((account = this.otherThan(account)));
      this.steps.push(`swap for ${account.card.uid}`);
    }
    const mishaps = this.beginMishaps(account, 0.25);
    if (mishaps.length) await clock.advance(400);
    await this.endMishaps(mishaps);
    await this.catchUp();
    for (let jobs = this.pick([1, 2, 4]); jobs > 0 && field.cards.length; jobs--) {
      await this.job(this.accounts.find(({ card }) => card === field.cards[0]));
    }
    if (this.random() < 0.5) return;
    this.steps.push('lift');
    this.put();
    await this.catchUp();
  }

  async job(account) {
    const { rig } = this;
    const job = this.pick(account.jobs)(1 + Math.floor(this.random() * 200));
    this.steps.push(job.name);
    const mishaps = this.beginMishaps(account, 0.6);
    if (mishaps.length) await rig.clock.advance(this.pick([0, 0, 5]));
    this.served = account;
    const end = await rig.run(account.card, job.run).then(
      (result) => ({ result }),
      (error) => ({ error }),
    );
    await this.endMishaps(mishaps);
    const outcome = end.error?.code ?? 'done';
    this.steps.push(`${this.steps.pop()} (${outcome})`);
    this.seen.add(`${job.name} ${outcome}`);
    await rig.clock.advance(50); // A reader finishes a command whose sender has gone.
    if (!job.fits(end)) this.note('wrong content', account.card.uid);
    this.served = undefined;
    if (end.error && !this.mayFail(account, job, end.error, mishaps))
      this.note('wrong error', end.error.message);
    this.checkPasswords(account, job);
    await this.catchUp();
    if (this.random() < 0.3) await this.checkAtRest();
  }

  mayFail(account, job, { code, message }, mishaps) {
    const { model, usbQuirks } = this.setup;
    if (job.mayFail || (job.hasWrongKey && code === 'AUTH_FAILED')) return true;
    // A tag that has missed the password is as silent as one that refuses it, and that verdict lasts.
    if (code === 'AUTH_FAILED' && account.hasPassword) {
      const isExposed = usbQuirks.powerCycleShowsRemoval && this.isRecent(this.meddledAt);
      return (account.isBarred ||= mishaps.some((name) => name in IN_THE_AIR) || isExposed);
    }
    const isVague = ['type2', 'iso14443-4'].includes(account.type);
    if (code === 'WRONG_CARD_TYPE') return isVague;
    if (code === 'UNSUPPORTED') {
      const lacksFrames =
        ['utrust-3700', 'generic'].includes(model) || usbQuirks.unconfirmedRawFrames === false;
      return account.hasPassword
        ? lacksFrames
        : job.name === 'payment' && usbQuirks.unconfirmedValues === false;
    }
    const isDisturbed = this.isRecent(this.disturbedAt) || this.isRecent(account.movedAt);
    return (
      FAULT_CODES.includes(code) && (isDisturbed || /until the tag has been lifted/.test(message))
    );
  }

  /** On a chip, a wrong password goes once to a tag that stays, and to no other tag. */
  checkPasswords(served, job) {
    for (const account of this.accounts.filter(({ hasPassword }) => hasPassword)) {
      const { card } = account;
      if (!card.failedAttempts) continue;
      account.wrongPasswords += card.failedAttempts;
      card.failedAttempts = 0;
      if (account !== served || !job.hasWrongKey)
        this.note('wrong card', `${card.uid} got a password`);
      else if (account.wrongPasswords > 1) this.note('password repeated', card.uid);
    }
  }

  checkCommands() {
    for (const command of this.rig.usb.misuses.splice(0))
      this.note('foreign command', command.replace(/../g, '$& ').trim());
  }

  async checkAtRest() {
    const { rig } = this;
    if (!rig.field.cards.length) return;
    await rig.clock.advance(1500);
    this.checkCommands();
    for (const thing of rig.leftOpen) if (thing !== 'a context') this.note('left behind', thing);
  }

  async finish() {
    const { rig } = this;
    this.put(this.accounts[0]);
    await this.catchUp();
    await this.checkAtRest();
    await rig.stop();
    for (const thing of rig.leftOpen) this.note('left behind', `${thing} after the stop`);
    await rig.close();
  }
}

module.exports = { MISHAPS, UsbModel };
