const assert = require('node:assert/strict');
const { CHIPS } = require('../../dist/lib/chips/table');
const { ChipFrontEnd } = require('../../dist/lib/front-ends/chip/front-end');
const { KeyStore } = require('../../dist/lib/keys/key-store');
const { Reader } = require('../../dist/lib/reader/reader');
const { configure } = require('../../dist/lib/settings/reader');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { Simulator } = require('../../dist/lib/simulator/simulator');
const { VirtualClock } = require('../../dist/lib/simulator/virtual-clock');
const { sampleOf } = require('./depth');

const PORTS = {
  spi: (simulator, { speed }) => simulator.openSpi(speed),
  uart: (simulator, { speed }) => simulator.openSerial(speed),
  i2c: (simulator, { address }) => simulator.openI2c(address),
  parallel: (simulator) => simulator.openParallel(),
};

/** The real reader and drivers on a simulated chip, in virtual time. */
class Rig {
  events = [];
  logs = [];

  constructor({ clock = new VirtualClock(), ...options } = {}) {
    this.clock = clock;
    this.reader = this.createReader(options);
    for (const event of ['arrived', 'left']) {
      this.reader.on(event, (card) => this.events.push({ event, card, at: this.clock.now() }));
    }
    this.reader.on('log', (level, text) => this.logs.push({ level, text }));
  }

  /** `twin` is the simulated chip, if not the configured one. The rest goes to the simulator. */
  createReader({ chip = 'mfrc522', bus = 'spi', twin = chip, settings, resetLine, ...rest }) {
    this.simulator = new Simulator({ chip: twin, clock: this.clock, ...rest });
    this.field = this.simulator.field;
    const configuration = configure({ id: 'r1', chip, bus, ...settings });
    const hardware = {
      openPort: (at) => PORTS[bus](this.simulator, at),
      openResetLine: resetLine ? () => this.simulator.openResetLine() : undefined,
    };
    return new Reader(configuration, this.clock, (host) =>
      this.keepingStation(new ChipFrontEnd(configuration, hardware, host)),
    );
  }

  /** Lets `onAir` reach what no job can. */
  keepingStation(frontEnd) {
    const connect = frontEnd.connect.bind(frontEnd);
    frontEnd.connect = () => {
      const { open, close } = connect();
      return {
        close,
        open: () => open().then((finder) => ((this.station = finder.station), finder)),
      };
    };
    return frontEnd;
  }

  /** The events so far, as "arrived 04A1…". */
  get story() {
    return this.events.map(({ event, card }) => `${event} ${card.uid}`);
  }

  /** What a reader that has stopped has failed to put away. */
  get leftOpen() {
    return [this.simulator.openPorts && 'a port', this.field.carrierOn && 'the field'].filter(
      Boolean,
    );
  }

  async until(isTrue, limitMs = 10_000) {
    const deadline = this.clock.now() + limitMs;
    while (!isTrue()) {
      assert.ok(
        this.clock.now() < deadline,
        `${isTrue} stayed false: ${JSON.stringify(this.logs)}`,
      );
      await this.clock.advance(5);
    }
  }

  online() {
    return this.until(() => this.reader.state.status === 'online');
  }

  has(card) {
    return this.reader.cards.some(({ uid }) => uid === card.uid);
  }

  /** Takes a card or the options for one, and waits for its arrival. */
  async place(cardOrOptions = { type: 'classic-1k' }) {
    const card = 'writeCount' in cardOrOptions ? cardOrOptions : createCard(cardOrOptions);
    this.field.place(card);
    await this.until(() => this.has(card));
    return card;
  }

  async lift(card) {
    this.field.remove(card);
    await this.until(() => !this.has(card));
  }

  /** Runs a job of lib/cards on that card, or on the only one, and gives its result. */
  async run(card, job, options) {
    return (await this.clock.run(this.submit(card, job, options))).result;
  }

  /** Runs a job below the links: it gets the card's `uid`, the `air` and the type A `link`. */
  onAir(card, work) {
    return this.run(card, ({ uid }) => work({ ...this.station, uid }));
  }

  submit(card, job, options) {
    return this.reader.run({ uid: card?.uid }, (session) => job(session, options));
  }

  stop() {
    return this.clock.run(this.reader.stop());
  }
}

/** While `make` is set, every rig is of its making, and has only the one `pair`. */
const standIn = {};

async function startRig(options) {
  if (standIn.make) return standIn.make(options);
  const rig = new Rig(options);
  rig.reader.start();
  await rig.online();
  return rig;
}

const EVERY_PAIR = Object.entries(CHIPS).flatMap(([chip, { buses }]) =>
  buses.map((bus) => ({ chip, bus })),
);

/** Every chip that speaks type A, on each of its buses. */
const PAIRS = [
  ...EVERY_PAIR.filter(({ chip }) => CHIPS[chip].technologies.includes('A')),
  { chip: 'clrc663', bus: 'spi', version: 0x1a },
];

/** One pair for each driver and bus, for tests that take long. */
const DRIVER_PAIRS = PAIRS.filter(
  ({ chip, bus }, index) =>
    index ===
    PAIRS.findIndex(
      (other) => other.bus === bus && CHIPS[other.chip].family === CHIPS[chip].family,
    ),
);

/** A sample has two drivers, which with their chips and buses differ from one title to the next. */
function sampleOfPairs(pairs, title) {
  const familyOf = ({ chip }) => CHIPS[chip].family;
  const chosen = sampleOf([...new Set(pairs.map(familyOf))], 2, title).flatMap((family) =>
    sampleOf(
      pairs.filter((pair) => familyOf(pair) === family),
      1,
      title,
    ),
  );
  return pairs.filter((pair) => chosen.includes(pair));
}

function describeEachPair(title, body, pairs = PAIRS) {
  if (standIn.pair) return describe(title, () => body(standIn.pair));
  for (const pair of sampleOfPairs(pairs, title)) {
    const silicon = pair.version ? ` version ${pair.version.toString(16)}` : '';
    describe(`${title}: ${pair.chip}${silicon} on ${pair.bus}`, () => body(pair));
  }
}

const describeEachDriver = (title, body) => describeEachPair(title, body, DRIVER_PAIRS);

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const keysOf = (text) => KeyStore.parse(text);
const blockOf = (card, block) => card.memory.subarray(block * 16, block * 16 + 16);

module.exports = {
  DRIVER_PAIRS,
  EVERY_PAIR,
  PAIRS,
  PORTS,
  Rig,
  blockOf,
  describeEachDriver,
  describeEachPair,
  hex,
  keysOf,
  standIn,
  startRig,
};
