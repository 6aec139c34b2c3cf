const assert = require('node:assert/strict');
const { runChecks } = require('../../dist/lib/check/checks');
const { Report } = require('../../dist/lib/check/report');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { runCheck } = require('../support/nfc-check');
const { blockOf, describeEachPair, hex, Rig } = require('../support/rig');
const { startServer } = require('../support/served');

async function check(rig, card, onAsk = () => {}) {
  const lines = [];
  const report = new Report((line) => lines.push(line));
  const ask = (action) => {
    if (card) rig.field[action](card);
    onAsk(action);
  };
  // The checks read files, which takes real time while no timer is set.
  let isDone = false;
  const checking = runChecks({
    reader: rig.reader,
    report,
    clock: rig.clock,
    waitMs: 3000,
    ask,
  }).finally(() => (isDone = true));
  while (!isDone) await rig.clock.advance(100);
  await checking;
  return { text: lines.join('\n'), failures: report.failures };
}

describeEachPair('nfc-check', (pair) => {
  it('passes a working reader, writes nothing, and shows neither key nor UID', async () => {
    const rig = new Rig(pair);
    const card = createCard({ type: 'classic-1k', uid: 'E0020755' });
    const { text, failures } = await check(rig, card);
    assert.equal(failures, 0, text);
    assert.match(
      text,
      /classic-1k, UID of 4 bytes starting E0.*\nok +Reading +50 alike[^]*ok +Removal/,
    );
    assert.doesNotMatch(text, /E0020755|FFFF/i);
    assert.deepEqual(
      [card.writeCount, rig.simulator.twin.eepromWrites ?? 0, rig.simulator.openPorts],
      [0, 0, 0],
    );
  });
});

describe('nfc-check', () => {
  it('sends an NTAG no read and no password', async () => {
    const rig = new Rig();
    const commands = new Set();
    rig.field.onFrame = ({ bytes }) => commands.add(bytes[0]);
    assert.equal((await check(rig, createCard({ type: 'ntag213' }))).failures, 0);
    assert.deepEqual(
      [...commands].sort((a, b) => a - b),
      [0x26, 0x50, 0x52, 0x60, 0x93, 0x95],
    );
  });

  it('does not blame the reader for a card with its own keys', async () => {
    const card = createCard({ type: 'classic-1k' });
    blockOf(card, 3).set(hex('A0A1A2A3A4A5 787788 00 B0B1B2B3B4B5'));
    const { text, failures } = await check(new Rig(), card);
    assert.match(text, /keys of its own/);
    assert.equal(failures, 0);
  });

  for (const [type, reading] of [
    ['icode-slix', /ok +Reading/],
    ['felica', /skipped +Reading/],
    ['type-b', /skipped +Reading/],
  ]) {
    it(`checks with a card of the type ${type}`, async () => {
      const rig = new Rig({
        chip: 'clrc663',
        settings: { technologies: 'iso14443b felica iso15693' },
      });
      const { text, failures } = await check(rig, createCard({ type }));
      assert.match(text, reading);
      assert.equal(failures, 0, text);
    });
  }

  it('fails when no card comes', async () =>
    assert.match((await check(new Rig())).text, /FAILED +Card +None came/));

  it('fails when the chip resets on the way', async () => {
    const rig = new Rig();
    const { text } = await check(
      rig,
      createCard({ type: 'classic-1k' }),
      (action) => action === 'place' && rig.simulator.brownOut(),
    );
    assert.match(text, /FAILED +Stability +The chip failed/);
  });

  it('finds the chip on a device by itself, and fails for a card that is never taken away', async () => {
    const server = await startServer({ chip: 'clrc663', cards: [{ type: 'ntag215' }] });
    const { status, stdout } = await runCheck(['--wait', '2'], server.env).finally(server.close);
    assert.match(stdout, /ok +Chip +clrc663[^]*ok +Card +ntag215[^]*FAILED +Removal/);
    assert.equal(status, 1);
  });

  it('says what to do about a missing device or a wrong option', async () => {
    const missing = await runCheck(['--device', '/dev/spidev97.0']);
    assert.match(missing.stdout, /FAILED +Chip .*raspi-config.*READER_OFFLINE 010B/);
    const wrong = await runCheck(['--chip', 'rc522x']);
    assert.match(wrong.stderr, /chip must be one of auto/);
    assert.deepEqual([missing.status, wrong.status], [1, 2]);
  });
});
