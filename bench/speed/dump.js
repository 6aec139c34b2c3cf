// A Classic 1K with 32 different keys, dumped through nfc-card with all of those keys.
const assert = require('node:assert/strict');
const { median, repeat, report, withStarted } = require('./measure');
const { filledCard, startNodeRed } = require('./setup');

/** Key B cannot be read, so the dump has to prove it with a login. */
const READ_A_WRITE_B = '78778869';
const SECTORS = Array.from({ length: 16 }, (_, sector) =>
  ['A0', 'B0'].map((start) => `${start}C1D2E3F4${(0x10 + sector).toString(16)}`),
);

const keyList = (optionOf) =>
  SECTORS.flatMap((keys, sector) => keys.map((key) => key + optionOf(sector))).join('\n');

const LISTS = [
  {
    name: 'a list that names their sectors',
    keys: keyList((sector) => ` sector=${sector}`),
    counts: { rounds: 7, warmUp: 2 },
    limit: 1000,
  },
  { name: 'a plain list', keys: keyList(() => ''), counts: { rounds: 1 } },
];

const dump = () =>
  withStarted(async (keep) => {
    const settings = { reader: 'reader0', operation: 'dump', format: 'buffer', includeKeys: true };
    const nodes = LISTS.flatMap(({ keys }, n) => [
      { id: `keys${n}`, type: 'nfc-keys', credentials: { keys } },
      { id: `dump${n}`, type: 'nfc-card', keys: `keys${n}`, ...settings },
    ]);
    const ours = await keep(startNodeRed({ nodes }));
    let cards = 0;
    for (const [n, { name, counts, limit }] of LISTS.entries()) {
      const times = await repeat(counts, async () => {
        // Another card each time, since the reader remembers which keys have opened a card.
        const simulated = filledCard(cards++);
        SECTORS.forEach(([keyA, keyB], sector) =>
          simulated.memory.set(Buffer.from(keyA + READ_A_WRITE_B + keyB, 'hex'), sector * 64 + 48),
        );
        const { card } = await ours.place(simulated);
        const { msg, ms } = await ours.send(`dump${n}`, { card });
        assert.ok(msg.payload.equals(simulated.memory), "The dump is not the card's memory.");
        await ours.lift(simulated);
        return ms;
      });
      report(`MFRC522, a 1K with 32 keys, from ${name}`, median(times), 'ms', limit);
    }
  });

module.exports = { dump };
