// Needs Debian's mosquitto and mosquitto-clients. Home Assistant itself does not run: the rules are
// those of its pages "MQTT" (discovery) and "MQTT tag scanner".
const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { Machine } = require('../support/machine');
const { startMosquitto } = require('../support/mosquitto');
const { readRecipe } = require('../support/recipes');

const DISCOVERY = /^homeassistant\/tag\/([\w-]+\/)?[\w-]+\/config$/;

describe('the recipe "Home Assistant"', () => {
  let folder, broker, machine;
  const announcements = () => broker.heard.filter(({ topic }) => DISCOVERY.test(topic));
  const announced = (count) => machine.until(() => announcements().length >= count);

  before(async () => {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-home-assistant-'));
    broker = await startMosquitto(folder);
    const recipe = readRecipe('home-assistant');
    recipe.node('detect').wires[1].push('left');
    recipe.flow.push(
      {
        ...recipe.node('card'),
        id: recipe.id('phone'),
        cardType: 'phone',
        uid: '',
        operation: 'place',
      },
      { ...recipe.node('error'), id: 'left', name: 'left' },
    );
    machine = new Machine(path.join(folder, 'hall'), recipe, { brokerPort: broker.port });
    await machine.start();
  });

  after(async () => {
    await machine?.stop();
    await broker?.stop();
    fs.rmSync(folder, { recursive: true, force: true });
  });

  it('announces a scanner with a topic and an identified device', async () => {
    await announced(1);
    assert.deepEqual(JSON.parse(announcements()[0].text), {
      topic: 'nfc/hall/tag',
      device: { identifiers: ['nfc-hall'], name: 'NFC reader hall' },
      origin: { name: 'Node-RED' },
    });
  });

  it("announces it again at Home Assistant's birth message", async () => {
    assert.deepEqual(await broker.retained('#'), []);
    const count = announcements().length;
    await broker.publish('homeassistant/status', 'online');
    await announced(count + 1);
  });

  it("sends a card's UID as the tag id, not retained, and nothing for a phone", async () => {
    await machine.click('phone');
    await machine.click('card');
    await machine.until(() => machine.at('left').length);
    assert.deepEqual(await broker.retained('#'), []);
    assert.deepEqual(broker.on('nfc/hall/tag'), ['04-A9-00-00-00-00-01']);
  });

  it('announces it again after a broker restart, and does not send old taps', async () => {
    const count = announcements().length;
    await broker.stop();
    await machine.click('card');
    await machine.until(() => machine.at('left').length === 2);
    // Held still, so that it cannot reconnect before the test listens.
    machine.signal('SIGSTOP');
    await broker.start();
    machine.signal('SIGCONT');
    await announced(count + 1);
    assert.equal(broker.on('nfc/hall/tag').length, 1);
    assert.deepEqual(machine.at('error'), []);
  });
});
