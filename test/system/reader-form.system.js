/* global RED */
const assert = require('node:assert/strict');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { UNTRANSLATED, useEditor } = require('../support/editor');
const { HTML } = require('../support/sample-cards');
const { startServer } = require('../support/served');

const input = (name) => `#node-config-input-${name}`;

describe("the reader's form", () => {
  let server, page;
  const editor = useEditor(async () => {
    server = await startServer({ chip: 'pn532', bus: 'uart' });
    return {
      flow: [
        { id: 'tab', type: 'tab', label: 'Door' },
        { id: 'detect', type: 'nfc-detect', z: 'tab', x: 150, y: 60, reader: 'reader', wires: [] },
        { id: 'reader', type: 'nfc-reader', name: HTML },
      ],
    };
  });
  const { cancel, deploy, open, save, screenshot, sees } = editor;
  before(() => ({ page } = editor));
  after(() => server?.close());

  async function choose(settings) {
    for (const [name, value] of Object.entries(settings)) {
      if (await page.locator(`select${input(name)}`).count())
        await page.selectOption(input(name), value);
      else await page.fill(input(name), value);
    }
  }

  it('shows only the settings that apply to the chip and the bus', async () => {
    await open('reader');
    await page.click('#nfc-reader-more summary');
    for (const [bus, chip, expected] of [
      ['simulator', 'auto', ['gain', 'detection']],
      ['spi', 'mfrc522', ['device', 'speed', 'resetPin', 'gain']],
      ['i2c', 'clrc663', ['device', 'address', 'resetPin', 'detection']],
      ['spi', 'mfrc531', ['device', 'speed', 'resetPin']],
    ]) {
      await choose({ bus, chip });
      const shown = [];
      for (const name of ['device', 'address', 'speed', 'resetPin', 'gain', 'detection']) {
        if (await page.isVisible(input(name))) shown.push(name);
      }
      assert.deepEqual(shown, expected, `${chip} on ${bus}`);
      assert.doesNotMatch(
        await page.locator('.red-ui-tray form').first().innerText(),
        UNTRANSLATED,
      );
      await screenshot(`reader-${chip}-${bus}`, '.red-ui-tray');
    }
    assert.equal(await page.getByLabel('Type B').isVisible(), true);
    assert.equal(await page.getByLabel('FeliCa').isVisible(), false);
    await cancel();
  });

  it('gives the wiring and the usual speed of the chip on that bus', async () => {
    await open('reader');
    await choose({ bus: 'spi' });
    await sees('.nfc-wiring tr', /SDA \(NSS\).*CE0.*24/);
    await screenshot('reader-auto-spi', '.red-ui-tray');
    await choose({ chip: 'pn532' });
    assert.equal(await page.getAttribute(input('speed'), 'placeholder'), '1000000');
    await choose({ bus: 'uart' });
    await sees('.nfc-wiring tr', /RXD.*GPIO14 \(TXD\)8/);
    await choose({ chip: 'mfrc500' });
    await sees('.form-tips', 'only a parallel one');
    assert.equal(await page.isVisible('.nfc-wiring'), false);
    await screenshot('reader-mfrc500', '.red-ui-tray');
    await save();
    assert.equal(await page.evaluate(() => RED.nodes.node('reader').valid), false);
  });

  it('checks what is typed against the chip and the bus', async () => {
    await open('reader');
    await page.click('#nfc-reader-more summary');
    for (const [settings, said] of [
      [{ chip: 'mfrc531', bus: 'i2c' }, 'The MFRC531 cannot be used on this bus'],
      [{ chip: 'pn532', address: '0x80' }, 'Write the address in hex'],
      [{ bus: 'spi', speed: '8000000' }, 'from 50000 to 5000000'],
      [{ bus: 'uart', speed: '1234' }, 'Speed must be one of 9600'],
      [{ device: 'ttyUSB0' }, 'Give the whole path'],
      [{ chip: 'clrc663', detection: 'lpcd-standby' }, 'Standby needs the reset pin'],
      [{ resetPin: 'pin 22' }, 'Give a GPIO number'],
    ]) {
      await choose(settings);
      await sees('.nfc-note[data-tone=error]', said);
    }
    await cancel();
  });

  it('lists the devices of the bus, and takes one at a click', async () => {
    const json = { spi: ['/dev/spidev0.0', '/dev/spidev0.1'], uart: [], i2c: [] };
    await page.route('**/nfc/devices', (route) => route.fulfill({ json }));
    await open('reader');
    await choose({ chip: 'auto', bus: 'i2c' });
    await sees('.nfc-devices', 'has no I2C device');
    await choose({ bus: 'spi' });
    await page.click('.nfc-devices :text("/dev/spidev0.1")');
    assert.equal(await page.inputValue(input('device')), '/dev/spidev0.1');
    await screenshot('reader-devices', '.red-ui-tray');
    await cancel();
    await page.unroute('**/nfc/devices');
  });

  it('tests unsaved settings, and later asks the deployed reader', async () => {
    await open('reader');
    await choose({ chip: 'auto', bus: 'uart', device: '/dev/ttyUSB987' });
    await page.click('#nfc-reader-test');
    await sees('#nfc-reader-test ~ .nfc-note', 'does not exist. Plug the adapter in');
    await choose({ device: server.device });
    assert.equal(await page.isVisible('#nfc-reader-test ~ .nfc-note'), false);
    await page.click('#nfc-reader-test');
    await sees('#nfc-reader-test ~ .nfc-note', 'Found the PN532');
    const card = createCard({ type: 'ntag213' });
    server.simulator.field.place(card);
    await page.click('#nfc-reader-test');
    await sees('#nfc-reader-test ~ .nfc-note', 'also read a card of type ntag213');
    server.simulator.field.remove(card);
    await screenshot('reader-tested', '.red-ui-tray');
    await save();
    await deploy();

    await sees('#detect', 'connected');
    await open('reader');
    await page.click('#nfc-reader-test');
    await sees('#nfc-reader-test ~ .nfc-note', `The deployed reader "${HTML}" is working`);
    await cancel();
  });
});
