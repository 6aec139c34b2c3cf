const assert = require('node:assert/strict');
const { dangerOfApdu } = require('../../dist/lib/cards/exchange/dangers');
const { exchangeApdu, exchangeRaw } = require('../../dist/lib/cards/exchange/exchange');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { hex, startRig } = require('../support/rig');
const { UsbRig } = require('../support/usb-rig');
const { TYPES, plus } = require('./helpers');

const OWN_ATS = '0875778002414243';
const RIGS = {
  mfrc522: () => startRig(),
  pn532: () => startRig({ chip: 'pn532', bus: 'uart' }),
  acr122u: () => UsbRig.start(),
  acr1252u: () => UsbRig.start({ model: 'acr1252u' }),
};

describe('the arrival of a MIFARE Plus', () => {
  for (const [name, start] of Object.entries(RIGS)) {
    it(`names every chip, with any kind of UID: ${name}`, async () => {
      const rig = await start();
      const cards = [
        ...TYPES.map((type) => [plus(type), 'plus']),
        [plus('plus-x', 0), 'plus'],
        [plus('plus-s', 3, { uid: '12817C48' }), 'plus'],
        [plus('plus-x', 3, { uid: '08000000' }), name.startsWith('acr') ? 'plus' : 'iso14443-4'],
        [plus('plus-ev1', 3, { ats: OWN_ATS }), 'plus'],
        [plus('plus-s', 3, { ats: OWN_ATS }), 'plus'],
        [plus('plus-s', 3, { ats: OWN_ATS, uid: '12817C48' }), 'iso14443-4'],
        [plus('plus-s', 1), 'classic-1k'],
        [plus('plus-x', 1), 'classic-4k'],
        [createCard({ type: 'phone' }), 'iso14443-4'],
      ];
      for (const [card, type] of cards) {
        await rig.place(card);
        assert.equal(rig.reader.cards[0].type, type, `${card.type} ${card.uid}`);
        assert.equal(card.writeCount, 0);
        await rig.lift(card);
      }
    });
  }

  it('costs a card in level 1 no frame more than a Classic, and asks a phone nothing', async () => {
    const framesFor = async (card) => {
      const rig = await startRig();
      const frames = [];
      rig.field.interference = ({ bytes }) => void frames.push(bytes.toString('hex'));
      await rig.place(card);
      return frames;
    };
    const card = plus('plus-s', 1);
    const frames = await framesFor(card);
    assert.deepEqual(frames, await framesFor({ type: 'classic-1k', uid: card.uid }));
    assert.ok(!frames.some((frame) => frame.startsWith('e0')));
    assert.ok(!(await framesFor({ type: 'phone' })).some((frame) => frame.startsWith('e0')));
  });
});

describe("nfc-exchange's guard for a MIFARE Plus", () => {
  const [BLOCK, MAC] = ['00'.repeat(16), '00'.repeat(8)];
  const wrapped = (command) => {
    const [code, ...data] = hex(command);
    return Buffer.of(0x90, code, 0, 0, ...(data.length ? [data.length, ...data] : []), 0);
  };
  const formsOf = (command) => [hex(command), wrapped(command)];
  const KNOWN = {
    AA: /personalises/,
    AA03: /personalises/,
    [`A80090${BLOCK}`]: /personalises/,
    70039000: /raises/,
    760390: /raises/,
    70029000: /raises/,
    760690: /raises/,
    760790: /raises/,
    '7A0690010040': /raises/,
    [`A10440${BLOCK}${MAC}`]: /key/,
    [`A00090${BLOCK}${MAC}`]: /key/,
    [`A103B0${BLOCK}${MAC}`]: /configuration/,
    [`A30700${BLOCK}${MAC}`]: /access rights/,
    [`A38F00${BLOCK}${MAC}`]: /access rights/,
    [`A30600${BLOCK}${BLOCK}${MAC}`]: /access rights/,
  };

  it('stops what is final, bare or wrapped, also on a card that was not known for a Plus', () => {
    for (const type of ['plus', 'iso14443-4', 'classic-1k'])
      for (const [command, danger] of Object.entries(KNOWN))
        for (const form of formsOf(command)) assert.match(dangerOfApdu(form, type), danger);
    assert.match(dangerOfApdu(hex('90760000 000002 0390 0000'), 'plus'), /raises/);
  });

  it('stops what it cannot judge', () => {
    const commands = [
      'F0',
      '4B',
      '7000A000',
      'A8',
      'A104',
      `A30000${BLOCK}${MAC}`,
      `B50700${MAC}`,
      `B704000700${BLOCK}${MAC}`,
    ];
    for (const form of commands.flatMap(formsOf))
      assert.match(dangerOfApdu(form, 'plus'), /not known to be harmless/);
  });

  it('lets reads, ordinary logins and changes of data pass', () => {
    const reads = [`33040001${MAC}`, `31E40001${MAC}`, '36040001'];
    const others = [
      '60',
      'AF',
      '3C00',
      '78',
      '70024000',
      '760490',
      `72${BLOCK}${BLOCK}`,
      `A10400${BLOCK}${MAC}`,
      `B904000500${BLOCK}${MAC}`,
    ];
    for (const form of [...reads, ...others].flatMap(formsOf))
      assert.equal(dangerOfApdu(form, 'plus'), undefined, form.toString('hex'));
    for (const read of reads) assert.equal(dangerOfApdu(hex(read), 'iso14443-4'), undefined);
  });

  it("does not take other cards' commands for those of a Plus", () => {
    assert.equal(dangerOfApdu(hex('90AA0000010000'), 'desfire'), undefined);
    assert.equal(dangerOfApdu(hex('A0A40000023F00'), 'iso14443-4'), undefined);
    assert.match(dangerOfApdu(hex('00040000'), 'iso14443-4'), /deactivates/);
  });

  it('keeps a new card in level 0, unless the tick is set', async () => {
    const rig = await startRig();
    const card = await rig.place(plus('plus-s', 0));
    const data = hex(`A80090${BLOCK}`);
    await assert.rejects(rig.run(card, exchangeApdu, { data }), { code: 'PROTECTED' });
    await assert.rejects(rig.run(card, exchangeRaw, { data, timeout: 20 }), { code: 'PROTECTED' });
    assert.equal(card.writeCount, 0);
    const ticked = { data, timeout: 20, allowDangerous: true };
    assert.deepEqual(await rig.run(card, exchangeApdu, ticked), hex('90'));
    assert.deepEqual(await rig.run(card, exchangeRaw, ticked), hex('0A'));
    assert.equal(card.writeCount, 2);
  });
});
