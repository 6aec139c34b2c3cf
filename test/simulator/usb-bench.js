const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { Field } = require('../../dist/lib/simulator/field');
const { createUsbReader } = require('../../dist/lib/simulator/pcsc/readers');
const { VirtualClock } = require('../../dist/lib/simulator/virtual-clock');

const bytes = (hex) => Buffer.from(hex.replaceAll(' ', ''), 'hex');
const text = (buffer) => buffer?.toString('hex').toUpperCase();

/** Long enough for two polls, so for a removal and a new arrival. */
const TWO_POLLS_MS = 700;

const COMMANDS = {
  UID: 'FFCA000000',
  LOAD_KEY: 'FF82000006 FFFFFFFFFFFF',
  KEEP_KEY: 'FF82200006 FFFFFFFFFFFF',
  WRONG_KEY: 'FF82000106 010203040506',
  LOG_IN: 'FF86000005 0100046000',
  WRONG_LOGIN: 'FF86000005 0100046001',
  BEGIN: 'FFC2000002 8100 00',
  END: 'FFC2000002 8200 00',
  TYPE_A: 'FFC2000204 8F020003 00',
  /** The answer of a session's command that has nothing else to say. */
  DONE: 'C0030090009000',
  SELECT_ECHO: '00A4040005F04543484F',
};

const lengthOf = (hex, more = 0) => text(Buffer.of(bytes(hex).length + more));
/** One frame in a transparent session, with 100 ms for its answer. */
const framed = (hex) => `FFC20001${lengthOf(hex, 9)} 5F4604A0860100 95${lengthOf(hex)} ${hex} 00`;
const passedThrough = (hex) => `FF000000${lengthOf(hex, 2)} D442 ${hex}`;

/** A reader that has had time to find the card, and has given it power. */
async function usbBench(model, cardOptions, options = {}) {
  const [clock, field] = [new VirtualClock(), new Field()];
  const reader = createUsbReader({ model, clock, field, ...options });
  const card =
    cardOptions &&
    createCard(typeof cardOptions === 'string' ? { type: cardOptions } : cardOptions);
  if (card) field.place(card);
  const wait = () => clock.advance(TWO_POLLS_MS);
  const reset = async () => text(await clock.run(reader.powerUp()));
  await wait();
  const atr = await reset();
  const changes = [];
  reader.watch(() => changes.push(reader.hasCard));
  return {
    ...{ clock, field, reader, card, atr, changes, wait, reset },
    /** Sends each command, and gives the last answer. */
    async ask(...commands) {
      let answer;
      for (const command of commands) answer = await clock.run(reader.transmit(bytes(command)));
      return text(answer);
    },
    escape: async (command) => text(await clock.run(reader.control(bytes(command)))),
    async cycle() {
      await clock.run(reader.powerDown());
      return reset();
    },
    swap(type, uid) {
      field.remove(card);
      field.place(createCard({ type, uid }));
    },
  };
}

module.exports = { ...COMMANDS, bytes, framed, passedThrough, text, TWO_POLLS_MS, usbBench };
