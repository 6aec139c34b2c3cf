const assert = require('node:assert/strict');
const { writeAnyBlocks } = require('../../dist/lib/cards/blocks');
const { authenticate } = require('../../dist/lib/cards/classic/authenticate');
const { readBlocks, writeBlocks } = require('../../dist/lib/cards/classic/blocks');
const { writePages } = require('../../dist/lib/cards/type2/pages');
const { Mifare } = require('../../dist/lib/protocols/mifare');
const { noise } = require('../support/noise');
const { describeEachDriver, hex, keysOf, startRig } = require('../support/rig');

const linesOf = (rig) => rig.logs.map(({ text }) => text);

/** All bytes that the trace shows going out, and all coming in, end to end. */
function bytesShown(rig) {
  const sides = linesOf(rig).map((line) => line.slice(line.indexOf(':') + 1).split('>'));
  return [0, 1].map((side) =>
    sides.flatMap((parts) => parts[side]?.match(/\b[0-9A-F]{2}\b/g) ?? []),
  );
}

/** On a UART, an address byte stands between the bytes of a key; a PN532's SPI reverses their bits. */
function shows(rig, secret) {
  const reverse = (byte) => parseInt([...byte.toString(2).padStart(8, '0')].reverse().join(''), 2);
  return [hex(secret), hex(secret).map(reverse)].some((bytes) => {
    const pattern = new RegExp(
      [...bytes.subarray(0, 3)].map((byte) => byte.toString(16).padStart(2, '0')).join('( ..)? '),
      'i',
    );
    return bytesShown(rig).some((side) => pattern.test(side.join(' ')));
  });
}

describeEachDriver('the trace', (pair) => {
  it('shows data, and no key in any layer', async () => {
    const rig = await startRig({ ...pair, settings: { trace: 'bus' } });
    const [card, tag] = [await rig.place(), await rig.place({ type: 'ntag213' })];
    const dangerous = { allowDangerous: true };
    await rig.run(card, writeBlocks, { block: 4, data: hex('C1C3C5') });
    await rig.run(card, writeBlocks, {
      block: 7,
      data: hex('93D7E9B7D9EB FF0780 69 B3D5E7B9DBED'),
      ...dangerous,
    });
    await rig.run(tag, writePages, { page: 0x2b, data: hex('CBCDCFC9'), ...dangerous });
    await rig.run(tag, writePages, {
      page: 0x2b,
      data: hex('ABD5AFA9'),
      compatibility: true,
      ...dangerous,
    });
    await rig.onAir(tag, async ({ link, uid }) => {
      await link.select(uid);
      await new Mifare(link).query(hex('1B ABD5AFA9'), 2);
    });
    rig.field.interference = noise(1, 0.1);
    await rig.run(card, authenticate, { block: 4, keys: keysOf('93D7E9B7D9EB') });
    for (let n = 0; n < 5; n++) await rig.run(card, readBlocks, { block: 7 });

    assert.ok(shows(rig, card.uid));
    for (const secret of ['93D7E9', 'B7D9EB', 'B3D5E7', 'B9DBED', 'CBCDCF', 'ABD5AF'])
      assert.ok(!shows(rig, secret), secret);
    assert.ok(linesOf(rig).some((line) => line.startsWith(`  ${pair.bus}: `)));
  });
});

describe('the trace', () => {
  it('logs a job frame by frame', async () => {
    const rig = await startRig({ settings: { trace: 'frames' } });
    const card = await rig.place({ type: 'classic-1k', uid: 'B0BB8904' });
    await rig.clock.advance(110);
    rig.logs.length = 0;
    await rig.run(card, readBlocks, { block: 4 });
    const lines = linesOf(rig).filter((line) => !line.includes('stopCrypto'));
    assert.deepEqual(lines, [
      'reader: job on classic-1k B0BB8904',
      'iso14443a wake-up: 52 > 04 00',
      'iso14443a select: 93 70 B0 BB 89 04 86 > 08 B6 DD',
      'classic authenticate: key A, block 4 > accepted',
      `mifare read: 30 04 > ${'00 '.repeat(16)}37 49`,
      'reader: job done',
    ]);
  });

  it('names ISO 15693 and FeliCa frames, and hides their memory', async () => {
    const settings = { trace: 'bus', technologies: 'felica iso15693' };
    const rig = await startRig({ chip: 'clrc663', settings });
    for (const type of ['icode-slix', 'felica-lite']) {
      await rig.run(await rig.place({ type }), writeAnyBlocks, {
        block: 1,
        service: 9,
        data: hex('ABD5AFA9'),
      });
    }
    const names = linesOf(rig).map((line) => line.split(':')[0]);
    for (const name of ['iso15693 inventory', 'iso15693 write', 'felica polling', 'felica write']) {
      assert.ok(names.includes(name), name);
    }
    assert.ok(!shows(rig, 'ABD5AF'));
  });

  it('does not repeat polls or failed connections', async () => {
    const rig = await startRig({ settings: { trace: 'bus' } });
    await rig.place();
    for (const fault of [undefined, 'stuck-00']) {
      rig.simulator.busFault = fault;
      await rig.clock.advance(1000);
      const count = rig.logs.length;
      await rig.clock.advance(20_000);
      assert.equal(rig.logs.length, count);
    }
  });
});
