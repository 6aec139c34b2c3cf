const assert = require('node:assert/strict');
const { readAnyBlocks } = require('../../dist/lib/cards/blocks');
const { formatUid, parseUid, UID_FORMATS } = require('../../dist/lib/formats/uid');
const { bitsOf, crc16 } = require('../../dist/lib/protocols/epc/bits');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { MODE3_READINGS } = require('../../dist/lib/simulator/cards/epc/mode3-memory');
const { quirkVariants } = require('../../dist/lib/simulator/chips/twins');
const { parseCardId } = require('../../dist/lib/tags/card-id');
const { sampleOf } = require('../support/depth');
const { noise } = require('../support/noise');
const { hex } = require('../support/rig');
const {
  epcLabel,
  LABELS,
  many,
  MODE3,
  rigFor,
  tag,
  uidLabel,
  uidsOf,
  visit,
} = require('./helpers');

const BOTH = [MODE3, LABELS];
const ALIKE = { epc: '00'.repeat(12) };

describe('EPC: inventory', () => {
  for (const chip of sampleOf(['clrc663', 'slrc610'], 1)) {
    for (const version of [0x18, 0x1a]) {
      it(`describes each kind of tag on the ${chip}, version ${version.toString(16)}`, async () => {
        const rig = await rigFor(BOTH, { chip, version });
        const cards = [tag(1, { epc: 'CAFE' }), epcLabel(2), uidLabel(3, { epc: '5A'.repeat(12) })];
        const [tid, code] = uidsOf(cards.slice(0, 2)).reverse();
        const common = { reader: 'r1', tap: 0 };
        assert.deepEqual(
          (await visit(rig, cards, 60))
            .map((card) => ({ ...card, tap: 0 }))
            .sort((a, b) => b.uid.localeCompare(a.uid)),
          [
            { uid: tid, tid, epc: 'CAFE', type: MODE3, technology: MODE3, ...common },
            { uid: code, epc: code, type: 'icode-epc', technology: LABELS, ...common },
            {
              uid: '000000A1B2C30003',
              epc: '5A'.repeat(12),
              type: 'icode-uid',
              technology: LABELS,
              ...common,
            },
          ],
        );
      });
    }
  }

  for (const [what, technology, make] of sampleOf(
    [
      ['mode 3 tags', MODE3, tag],
      ['mode 3 tags with one identifier', MODE3, (number) => tag(number, ALIKE)],
      ['labels', LABELS, (number) => (number % 2 ? epcLabel : uidLabel)(number)],
    ],
    1,
  )) {
    it(`has 50 ${what} arrive and leave once each`, async () => {
      const cards = many(50, make);
      assert.deepEqual(uidsOf(await visit(await rigFor(technology), cards)), uidsOf(cards));
    });
  }

  it('sees one of several alike tags leave and another come, and counts all anew quietly', async () => {
    const rig = await rigFor(MODE3, { settings: { pollInterval: 200 } });
    const [first, second, third] = many(3, (number) => tag(number, ALIKE));
    await rig.place(first);
    await rig.place(second);
    await rig.lift(first);
    await rig.place(third);
    await rig.clock.advance(5500);
    assert.deepEqual(rig.story.slice(2), [`left ${first.uid}`, `arrived ${third.uid}`]);
  });

  it('parts tags whose different identifiers have one StoredCRC', async () => {
    // Data with its own CRC at the end always has the same CRC.
    const closed = (pc, start) =>
      start +
      parseInt(crc16(bitsOf(hex(pc + start))), 2)
        .toString(16)
        .padStart(4, '0');
    const codes = [closed('1000', '1111'), closed('1000', '2222'), closed('4000', '33'.repeat(14))];
    const cards = codes.map((epc) => tag(0, { epc, tid: 'E2006803' }));
    const arrived = await visit(await rigFor(MODE3), cards);
    assert.deepEqual(arrived.map(({ epc }) => epc.toLowerCase()).sort(), codes);
  });

  it('gives tags with odd identifiers and TIDs a UID that every notation and list takes', async () => {
    const odd = [
      { epc: '', tid: 'E2006803' },
      { epc: '0000', tid: 'E2006803' },
      { epc: 'AB'.repeat(62), tid: 'E2006803FFFF' },
      { epc: `${'AB'.repeat(61)}00`, tid: 'E2006803FFFF' },
      { epc: '123456789ABC', tid: '' },
      { epc: '', tid: 'E20068030001' },
      { epc: '', tid: `E2006803${'00'.repeat(15)}01` },
      { epc: '', tid: `E2006803${'00'.repeat(15)}02` },
      { epc: 'CAFE', tid: 'E2006803', extensionWords: 1 },
      { epc: 'BEEF', tid: 'E2006803', extensionWords: 2 },
    ];
    const arrived = await visit(
      await rigFor(MODE3),
      odd.map((options) => tag(0, options)),
    );
    const told = (cards) => cards.map(({ epc, tid }) => `${epc} ${tid}`).sort();
    assert.deepEqual(told(arrived), told(odd));
    assert.ok(uidsOf(arrived).includes('0000E20068030001'));
    // The first 12 bytes of the SHA-256 of 04E2006803, which lists of known cards rely on.
    assert.ok(uidsOf(arrived).includes('BDCB50B8DA77BCDD46F2C295'));
    for (const { uid } of arrived) {
      assert.equal(parseUid(uid), uid);
      for (const format of UID_FORMATS) {
        const { id, others = [] } = parseCardId(formatUid(uid, format), format);
        assert.ok(
          [id, ...others].some((each) => uid.includes(each)),
          `${uid} as ${format}`,
        );
      }
    }
  });

  it('holds one visit for tags whose TIDs only seem to have a serial number', async () => {
    const rig = await rigFor(MODE3, { settings: { pollInterval: 200 } });
    for (const epc of ['1111', '2222']) rig.field.place(tag(1, { epc }));
    await rig.clock.advance(3000);
    assert.equal(rig.story.length, 1);
  });

  for (const seed of sampleOf([1, 2], 1)) {
    it(`keeps them beside other cards when a tenth of the frames is spoilt (seed ${seed})`, async () => {
      const rig = await rigFor(['iso14443a', 'iso14443b', 'felica', 'iso15693', ...BOTH], { seed });
      const quirks = { otherTechnology: seed === 1 ? 'ignored' : 'ends-dialogue' };
      const others = ['classic-1k', 'type-b', 'felica', 'icode-slix'].map((type) =>
        createCard({ type }),
      );
      const own = [tag, (n, o) => tag(n + 9, { ...o, ...ALIKE }), epcLabel, uidLabel].flatMap(
        (make) => many(2, (number) => make(number, { quirks })),
      );
      rig.field.interference = noise(seed, 0.1);
      const cards = [...others, ...own];
      assert.deepEqual(uidsOf(await visit(rig, cards, 2000)), uidsOf(cards));
    });
  }

  it('finds a tag again that long noise made it give up', async () => {
    const rig = await rigFor(MODE3, { settings: { pollInterval: 200 } });
    const [lost, other] = [await rig.place(tag(1)), await rig.place(tag(2))];
    rig.field.interference = () => 'collide-answer';
    await rig.until(() => !rig.has(lost) || !rig.has(other));
    rig.field.interference = undefined;
    await rig.until(() => rig.has(lost) && rig.has(other), 1000);
  });

  it('reports no damaged data of a UID label, though its CRC leaves that out', async () => {
    const rig = await rigFor(LABELS);
    rig.field.interference = noise(7, 0.7, ['damage-answer']);
    for (const card of many(6, uidLabel)) rig.field.place(card);
    await rig.until(() => rig.events.length >= 6, 30_000);
    assert.deepEqual(new Set(rig.events.map(({ card }) => card.epc)), new Set([ALIKE.epc]));
  });

  it('finds labels on a serial port and on I2C', async () => {
    for (const bus of ['uart', 'i2c']) {
      const cards = [epcLabel(1), epcLabel(2), uidLabel(3)];
      assert.deepEqual(uidsOf(await visit(await rigFor(LABELS, { bus }), cards)), uidsOf(cards));
    }
  });

  it('is right under each reading of the open facts', async () => {
    const readings = Object.entries(MODE3_READINGS).flatMap(([name, choices]) =>
      choices.slice(1).map((choice) => ({ [name]: choice })),
    );
    const onAir = /mode3|colli|Colli|Damage|Errors|Padding|loadMicros/;
    const chips = quirkVariants('clrc663').filter((each) => onAir.test(Object.keys(each)[0]));
    const cases = [...readings.map((each) => [each, {}]), ...chips.map((each) => [{}, each])];
    for (const [chosen, quirks] of sampleOf(cases, 3)) {
      const rig = await rigFor(BOTH, { quirks, settings: { removalDelay: 0 } });
      const options = { readings: chosen, quirks: { timing: 'slowest' } };
      const tags = [tag(1, options), tag(2, { ...options, extensionWords: 1 })];
      for (const card of [...tags, uidLabel(3, options)]) rig.field.place(card);
      await rig.until(() => rig.reader.cards.length === 3);
      const tid = await rig.run(tags[0], readAnyBlocks, { bank: 'tid', block: 0, count: 6 });
      assert.deepEqual(tid, hex(tags[0].uid));
      await rig.lift(tags[0]);
      await rig.place(tags[0]);
      assert.equal(rig.story.length, 5, JSON.stringify([chosen, quirks]));
    }
  });
});
