// Needs Debian's mosquitto and mosquitto-clients. The tests share one Node-RED, and run in order.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { Machine } = require('../support/machine');
const { startMosquitto } = require('../support/mosquitto');
const { readRecipe } = require('../support/recipes');

const sensor = (readings) => JSON.stringify({ Time: '2030-01-01T12:00:00', ...readings });

describe('the recipe for ESPHome and Tasmota', () => {
  let folder, broker, machine;
  const welcomed = () => machine.at('welcome').map(({ tag, topic }) => `${tag.name} at ${topic}`);

  /** Everything published before it has been dealt with once this stranger is refused. */
  async function catchUp() {
    const uid = `C0-00-00-${String(machine.at('refused').length).padStart(2, '0')}`;
    await machine.until(async () => {
      await broker.publish('esphome/shed/tag', uid);
      return machine.at('refused').some(({ payload }) => payload === uid);
    });
  }

  before(async () => {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-esp-'));
    broker = await startMosquitto(folder);
    const recipe = readRecipe('esphome-tasmota');
    // Long enough for a loaded machine.
    recipe.node('once').duration = '60';
    const enrol = { operation: 'enrol', tagName: 'Ada', wires: [['enrolled'], []] };
    recipe.flow.push(
      { ...recipe.node('try'), id: 'ada', payload: '04A1B2C3D4E580', wires: [['enrol']] },
      { ...recipe.node('known'), id: 'enrol', ...enrol },
      { ...recipe.node('welcome'), id: 'enrolled', name: 'enrolled' },
    );
    machine = new Machine(path.join(folder, 'hub'), recipe, { brokerPort: broker.port });
    await machine.start();
    await machine.post('inject/ada');
    await machine.until(() => machine.at('enrolled').length);
    await catchUp();
  });

  after(async () => {
    await machine?.stop();
    await broker?.stop();
    fs.rmSync(folder, { recursive: true, force: true });
  });

  it('knows one card in the notation of each, and refuses a stranger', async () => {
    await broker.publish('esphome/front/tag', '04-A1-B2-C3-D4-E5-80');
    await broker.publish('tele/back/SENSOR', sensor({ PN532: { UID: '04A1B2C3D4E580' } }));
    await broker.publish('tele/gate/SENSOR', sensor({ RC522: { UID: '04A1B2C3D4E580' } }));
    await broker.publish('tele/gate/SENSOR', sensor({ RC522: { UID: '12E45678', Data: '' } }));
    await catchUp();
    assert.deepEqual(welcomed(), ['Ada at front', 'Ada at back', 'Ada at gate']);
    const stranger = machine.at('refused').find(({ topic }) => topic === 'gate');
    assert.deepEqual([stranger.payload, stranger.reason], ['12E45678', 'unknown']);
  });

  it('takes neither a resting card nor another sensor for a tap', async () => {
    const refused = machine.at('refused').length;
    await broker.publish('tele/back/SENSOR', sensor({ PN532: { UID: '04A1B2C3D4E580' } }));
    await broker.publish('tele/back/SENSOR', sensor({ DS18B20: { Id: '04A1B2C3D4E580' } }));
    await broker.publish('tele/back/SENSOR', '{"Temperature":nan}');
    await catchUp();
    assert.deepEqual([welcomed().length, machine.at('refused').length], [3, refused + 1]);
    assert.doesNotMatch(machine.log, /\[(error|warn)\] \[/);
  });

  it('does not open for a retained tap at a restart, and still knows the card', async () => {
    await broker.publish('esphome/side/tag', '04-A1-B2-C3-D4-E5-80', '--retain');
    await machine.until(() => welcomed().length === 4);
    await machine.stop();
    await machine.start();
    await catchUp();
    await broker.publish('esphome/front/tag', '04-A1-B2-C3-D4-E5-80');
    await catchUp();
    assert.deepEqual(welcomed().slice(3), ['Ada at side', 'Ada at front']);
  });
});
