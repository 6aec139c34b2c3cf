const { readBlocks, writeBlocks } = require('../../dist/lib/cards/classic/blocks');
const { operateValue } = require('../../dist/lib/cards/classic/values');
const { halt } = require('../../dist/lib/cards/session');
const { readPages, writePages } = require('../../dist/lib/cards/type2/pages');
const { NfcError } = require('../../dist/lib/errors');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { CARD_HABITS } = require('../../dist/lib/simulator/cards/quirks');
const { noise, PULL_FAULTS, seeded } = require('./noise');
const { setValue } = require('./purse');

const CARDS = [
  { type: 'classic-1k', uid: '000A01B0' },
  { type: 'classic-4k', uid: '04112233445566', quirks: { transferAddress: 'source' } },
  { type: 'classic-mini', uid: '000A01B1', quirks: { transferAddress: 'target' } },
  { type: 'ntag213', uid: '04112299887766' },
];
/** A Classic and a sticker with each habit. */
const ODD_CARDS = CARD_HABITS.flatMap((quirks, index) => [
  { type: 'classic-1k', uid: `000A02B${index}`, quirks },
  { type: 'ntag213', uid: `0411229988775${index}`, quirks },
]);
const SHARES = { oddCard: 0.2, secondCard: 0.1, pull: 0.25, hang: 0.02, boardFault: 0.02 };

/** What a job may fail with when only the air or the chip is at fault. */
const FAULT_CODES = ['CARD_GONE', 'TRANSMISSION', 'OUTCOME_UNKNOWN', 'READER_OFFLINE'];
/** Every job here has the right key. */
const REFUSAL_CODES = ['AUTH_FAILED', 'ACCESS_DENIED'];

/** The first of the registers that shape frames, and how many there are. */
const SETTING_REGISTERS = { mfrc522: [0x11, 0x1d], clrc663: [0x28, 0x38] };

const busFault = (name) => ({
  begin: ({ simulator }) => (simulator.busFault = name),
  end: ({ simulator }) => (simulator.busFault = undefined),
});

/**
 * One row for each fault of a board. `begin(rig, random)` comes at a random moment of a job, and
 * `end(rig)` 300 ms after the job. With `fits(rig)`, it is only for some boards.
 */
const BOARD_FAULTS = {
  'brown-out': { begin: ({ simulator }) => simulator.brownOut() },
  hang: { begin: ({ simulator }) => simulator.hang() },
  'stuck-00': busFault('stuck-00'),
  'stuck-ff': busFault('stuck-ff'),
  unplugged: busFault('unplugged'),
  'wrong bit': {
    begin({ simulator: { wires } }, random) {
      let runs = Math.floor(random() * 20);
      wires.bitError = (bits) => (runs-- === 0 ? Math.floor(random() * bits) : undefined);
    },
    end: ({ simulator }) => (simulator.wires.bitError = undefined),
  },
  'stray register': {
    fits: ({ reader }) => reader.configuration.chip in SETTING_REGISTERS,
    begin({ simulator, reader, clock }, random) {
      const [first, count] = SETTING_REGISTERS[reader.configuration.chip];
      simulator.wires.catchUp(clock.now() * 1000);
      simulator.twin.core.write(first + Math.floor(random() * count), Math.floor(random() * 256));
    },
  },
  'missed commands': {
    fits: ({ simulator }) => 'missCommands' in simulator.twin,
    begin: ({ simulator }, random) => simulator.twin.missCommands(0.05, Math.floor(random() * 1e9)),
    end: ({ simulator }) => simulator.twin.missCommands(0),
  },
};

function openAccount(options) {
  const card = createCard(options);
  const isClassic = options.type.startsWith('classic');
  if (isClassic) for (const block of [4, 5]) setValue(card, block, 1000);
  return { card, isClassic, balances: [1000], data: undefined };
}

/**
 * Random taps, jobs and faults against a plain model: the balances that each card may have, and
 * the data that it is known to hold.
 */
class TapModel {
  totals = {
    taps: 0,
    jobs: 0,
    failedJobs: 0,
    unknownOutcomes: 0,
    pulls: 0,
    oddCards: 0,
    cardHangs: 0,
    chipFaults: 0,
  };
  defects = {
    lostEvents: 0,
    doubledEvents: 0,
    wrongBalances: 0,
    wrongData: 0,
    wrongErrors: 0,
    refusedKeys: 0,
  };

  constructor(rig, seed) {
    this.rig = rig;
    this.random = seeded(seed);
    this.accounts = CARDS.map(openAccount);
    this.oddAccounts = ODD_CARDS.map(openAccount);
    this.boardFaults = Object.values(BOARD_FAULTS).filter(({ fits }) => fits?.(rig) ?? true);
  }

  happens(what) {
    return this.random() < SHARES[what];
  }

  pickAccount() {
    if (!this.happens('oddCard')) return this.pick(this.accounts);
    this.totals.oddCards++;
    return this.pick(this.oddAccounts);
  }

  pick(items) {
    return items[Math.floor(this.random() * items.length)];
  }

  async tap() {
    const { rig } = this;
    const accounts = [
      ...new Set([this.pickAccount(), ...(this.happens('secondCard') ? [this.pickAccount()] : [])]),
    ];
    const background = noise(this.random() * 2 ** 32, this.pick([0, 0, 0.03, 0.15]));
    rig.field.interference = background;
    for (const { card } of accounts) rig.field.place(card);
    await this.within(5000, () => accounts.every(({ card }) => rig.has(card)));

    const pullAt = this.happens('pull') ? Math.floor(this.random() * 30) : -1;
    rig.field.interference = (_, index) => {
      if (index !== pullAt) return background();
      this.totals.pulls++;
      return this.pick(PULL_FAULTS);
    };
    if (this.happens('hang')) {
      this.totals.cardHangs++;
      this.pick(accounts).card.hang();
    }
    if (this.happens('boardFault')) await this.withBoardFault(() => this.job(this.pick(accounts)));
    for (let jobs = this.pick([1, 2, 3]); jobs > 0; jobs--) await this.job(this.pick(accounts));

    rig.field.interference = background;
    for (const { card } of accounts) rig.field.remove(card);
    await this.within(8000, () => rig.reader.cards.length === 0);
    this.countEvents(accounts);
    this.totals.taps++;
  }

  async within(ms, isTrue) {
    for (let waited = 0; waited < ms && !isTrue(); waited += 25) await this.rig.clock.advance(25);
  }

  async withBoardFault(work) {
    const { clock, reader } = this.rig;
    const fault = this.pick(this.boardFaults);
    this.totals.chipFaults++;
    clock.after(this.random() * 20, () => fault.begin(this.rig, this.random));
    await work();
    await clock.advance(300);
    fault.end?.(this.rig);
    await this.within(6000, () => reader.state.status === 'online');
  }

  countEvents(accounts) {
    const expected = accounts.flatMap(({ card }) => [`arrived ${card.uid}`, `left ${card.uid}`]);
    const { story } = this.rig;
    const lost = expected.filter((event) => !story.includes(event)).length;
    this.defects.lostEvents += lost;
    this.defects.doubledEvents += story.length - (expected.length - lost);
    this.rig.events.length = this.rig.logs.length = 0;
  }

  async attempt({ card }, job, options, alsoAllowed) {
    this.totals.jobs++;
    try {
      return { result: await this.rig.run(card, job, options) };
    } catch (error) {
      this.totals.failedJobs++;
      if (error.code === 'OUTCOME_UNKNOWN') this.totals.unknownOutcomes++;
      if (REFUSAL_CODES.includes(error.code)) this.defects.refusedKeys++;
      else if (!(error instanceof NfcError && [...FAULT_CODES, alsoAllowed].includes(error.code)))
        this.defects.wrongErrors++;
      return { error };
    }
  }

  job(account) {
    const kind = this.pick(
      account.isClassic ? ['value', 'value', 'value', 'write', 'read', 'halt'] : ['write', 'read'],
    );
    return kind === 'halt' ? this.attempt(account, halt) : this[kind](account);
  }

  async value(account) {
    const step = this.pick([0, 1, 1, -1, -1]) * (1 + Math.floor(this.random() * 300));
    const operation = step === 0 ? 'read' : step > 0 ? 'increment' : 'decrement';
    const job = { operation, block: 4, backup: 5, amount: Math.abs(step), minimum: 0 };
    const mayBeShort = account.balances.some((balance) => balance + step < 0);
    const { result, error } = await this.attempt(
      account,
      operateValue,
      job,
      mayBeShort && 'VALUE_LIMIT',
    );
    const changed = account.balances
      .map((balance) => balance + step)
      .filter((balance) => balance >= 0);
    if (!error && !changed.includes(result)) this.defects.wrongBalances++;
    if (!error) account.balances = [result];
    else if (error.code === 'OUTCOME_UNKNOWN')
      account.balances = [...new Set([...account.balances, ...changed])];
  }

  async write(account) {
    const data = Buffer.alloc(16, this.totals.jobs);
    const { error } = await this.attempt(account, account.isClassic ? writeBlocks : writePages, {
      block: 8,
      page: 8,
      data,
    });
    if (!error) account.data = data;
    else if (error.code === 'OUTCOME_UNKNOWN' || error.cause?.written?.length)
      account.data = undefined;
  }

  async read(account) {
    const { result } = await this.attempt(account, account.isClassic ? readBlocks : readPages, {
      block: 8,
      page: 8,
    });
    if (result && account.data && !result.equals(account.data)) this.defects.wrongData++;
  }
}

module.exports = { TapModel };
