const assert = require('node:assert/strict');
const { readBlocks } = require('../../dist/lib/cards/classic/blocks');
const { CHIPS } = require('../../dist/lib/chips/table');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { Rig, startRig } = require('../support/rig');

describe('the product in the EEPROM', () => {
  it('counts over the setting, with a warning', async () => {
    const rig = await startRig({ chip: 'slrc610', twin: 'mfrc631' });
    assert.equal(rig.reader.state.chip, 'mfrc631');
    assert.match(rig.logs[0].text, /set to SLRC610, but the chip says MFRC631/);
    await rig.place();
  });

  it('may be C0 in an MFRC630, as one source has it', async () => {
    const rig = await startRig({ chip: 'mfrc630', twin: 'mfrc631' });
    assert.deepEqual([rig.reader.state.chip, rig.logs], ['mfrc630', []]);
  });

  it('may be unknown', async () => {
    const rig = new Rig({ chip: 'clrc663' });
    rig.simulator.twin.eeprom[1] = 0xe0;
    rig.reader.start();
    await rig.place();
    assert.match(rig.logs[0].text, /unknown product E0/);
  });
});

for (const bus of CHIPS.slrc610.buses) {
  describe(`a chip without type A: slrc610 on ${bus}`, () => {
    it('is online, sends no type A frame, and refuses a job for such a card', async () => {
      const rig = await startRig({ chip: 'slrc610', bus, settings: { technologies: 'iso14443a' } });
      const technologies = [];
      rig.field.interference = ({ technology }) => void technologies.push(technology);
      const card = createCard({ type: 'classic-1k' });
      rig.field.place(card);
      await rig.clock.advance(500);
      await assert.rejects(rig.run(card, readBlocks, { block: 4 }), {
        code: 'UNSUPPORTED',
        message: /^The SLRC610 cannot poll the reader's technologies. It has only ISO 15693, /,
      });
      assert.ok(!technologies.includes('A'));
      const errors = rig.logs.filter(({ level }) => level === 'error');
      assert.deepEqual([rig.reader.state.status, rig.events, errors], ['online', [], []]);
    });

    it('notices a silent reset, and comes back', async () => {
      const rig = await startRig({ chip: 'slrc610', bus, settings: { technologies: 'iso14443a' } });
      rig.simulator.brownOut();
      await rig.until(() => rig.reader.state.status === 'offline', 1500);
      await rig.online();
    });
  });
}
