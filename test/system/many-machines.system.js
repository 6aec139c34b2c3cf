// Needs Debian's mosquitto and mosquitto-clients. The tests share one site, and run in order.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { Machine } = require('../support/machine');
const { startMosquitto } = require('../support/mosquitto');
const { readRecipe } = require('../support/recipes');
const { startServer } = require('../support/served');

const UNREACHABLE = '{"status":"unreachable"}';

/** The edge recipe, with a log of the ids it makes, and a bare MQTT node to compare with. */
function edgeRecipe(station, reader) {
  const recipe = readRecipe('mqtt-edge');
  recipe.flow[0].env.find(({ name }) => name === 'STATION').value = station;
  Object.assign(recipe.node('reader'), reader);
  recipe.node('tap').wires[0].push('made', 'bare');
  recipe.flow.push(
    { ...recipe.node('error'), id: 'made', name: 'made' },
    {
      ...recipe.node('state'),
      id: 'bare',
      wires: [['bare-out']],
      rules: [{ t: 'set', p: 'payload', to: 'tap.id', tot: 'msg' }],
    },
    { ...recipe.node('send'), id: 'bare-out', topic: 'bare', qos: '2' },
  );
  return recipe;
}

describe('a site with two edges and a centre', () => {
  let folder, broker, served, gate, dock, centre;
  const made = (edge) => edge.at('made').map(({ tap }) => tap.id);
  const counted = (station) => centre.at('tap').filter(({ topic }) => topic === station);
  const idsAt = (station) => counted(station).map(({ payload }) => payload.id);
  const stateOf = (station) => centre.at('station').findLast(({ topic }) => topic === station);
  const becomes = (station, status) => centre.until(() => stateOf(station)?.status === status);
  async function started(...stations) {
    await Promise.all(stations.map((station) => becomes(station, 'online')));
    // A deploy may have come in the middle of the gate's last tap.
    if (stations.includes('gate')) await gate.hasLooked(({ cards }) => !cards.length);
    if (stations.includes('dock')) await dock.hasLooked();
  }
  const confirmations = (station, id) =>
    broker.on(`nfc/${station}/confirmed`).filter((text) => text === id).length;

  async function tapGate(times = 1) {
    const count = made(gate).length + times;
    for (let tap = 0; tap < times; tap++) await gate.click('card');
    await gate.until(() => made(gate).length === count);
  }

  async function placeOnDock(uid) {
    const count = made(dock).length;
    for (const card of served.simulator.field.cards) served.simulator.field.remove(card);
    served.simulator.field.place(createCard({ type: 'classic-1k', uid }));
    await dock.until(() => made(dock).length > count);
    return made(dock).at(-1);
  }

  async function assertGateCounted() {
    await centre.until(() => idsAt('gate').includes(made(gate).at(-1)));
    assert.deepEqual(idsAt('gate'), made(gate));
    assert.equal(counted('gate').at(-1).count, made(gate).length);
  }

  before(async () => {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-site-'));
    broker = await startMosquitto(folder);
    // The dock's reader is on a serial line, so that its cards outlast Node-RED.
    served = await startServer({ bus: 'uart' });
    const machine = (name, recipe, keepsContext) =>
      new Machine(path.join(folder, name), recipe, { brokerPort: broker.port, keepsContext });
    gate = machine('gate', edgeRecipe('gate'), true);
    dock = machine('dock', edgeRecipe('dock', { bus: 'uart', device: served.device }), false);
    centre = machine('centre', readRecipe('mqtt-central'), true);
    await Promise.all([gate, dock, centre].map((each) => each.start()));
    await started('gate', 'dock');
  });

  after(async () => {
    await Promise.all([gate, dock, centre].map((each) => each?.stop()));
    await broker?.stop();
    await served?.close();
    fs.rmSync(folder, { recursive: true, force: true });
  });

  it("counts each station's taps, with new ids after a deploy", async () => {
    await tapGate(2);
    await placeOnDock('D0000001');
    await gate.deploy();
    await centre.until(() => centre.at('station').some(({ status }) => status === 'unreachable'));
    await started('gate');
    await tapGate();
    await assertGateCounted();
    await centre.until(() => counted('dock').length);
    assert.equal(counted('dock')[0].payload.uid, 'D0000001');
    assert.equal(new Set([...made(gate), ...made(dock)]).size, 4);
    assert.doesNotMatch(gate.log + centre.log, /\[error\]|shows \["error"/);
  });

  it('confirms a redelivery without counting it, and reports what is no tap', async () => {
    const [first] = broker.on('nfc/gate/tap');
    const before = confirmations('gate', made(gate)[0]);
    await broker.publish('nfc/gate/tap', first);
    await centre.until(() => confirmations('gate', made(gate)[0]) > before);
    await broker.publish('nfc/gate/tap', '{"uid":7}');
    await centre.until(() => centre.at('error').length);
    assert.match(centre.at('error')[0].error.message, /not a tap/);
    await assertGateCounted();
  });

  it('reports a reader that fails while its computer runs', async () => {
    served.simulator.busFault = 'stuck-ff';
    await becomes('dock', 'offline');
    assert.match(stateOf('dock').payload, /^dock is offline: \w/);
    served.simulator.busFault = undefined;
    await becomes('dock', 'online');
  });

  it('loses no tap in a broker restart, where a bare MQTT node drops them silently', async () => {
    await broker.stop();
    await tapGate(3);
    const offline = made(gate).slice(-3);
    await broker.start();
    await assertGateCounted();
    await tapGate();
    await centre.until(() => broker.on('bare').includes(made(gate).at(-1)));
    assert.deepEqual(
      broker.on('bare').filter((id) => offline.includes(id)),
      [],
    );
    assert.deepEqual(gate.at('error'), []);
    assert.match((await broker.retained('nfc/gate/state')).join(), /"online"/);
  });

  it('keeps waiting taps through a crash only with context on disk', async () => {
    await assertGateCounted();
    await centre.stop();
    await tapGate(2);
    const lost = await placeOnDock('D0000002');
    served.simulator.field.remove(served.simulator.field.cards[0]);
    const saved = path.join(gate.folder, 'context', gate.recipe.id('tab'), 'flow.json');
    await gate.until(() => fs.readFileSync(saved, 'utf8').includes(made(gate).at(-1)));
    await Promise.all([gate, dock].map((edge) => edge.stop('SIGKILL')));

    await centre.start();
    await Promise.all([becomes('gate', 'unreachable'), becomes('dock', 'unreachable')]);
    assert.equal(broker.on('nfc/gate/state').at(-1), UNREACHABLE);
    await Promise.all([gate.start(), dock.start()]);
    await started('gate', 'dock');
    await broker.publish('nfc/gate/tap', broker.on('nfc/gate/tap')[0]);
    await assertGateCounted();
    const next = await placeOnDock('D0000003');
    await centre.until(() => idsAt('dock').includes(next));
    assert.ok(!idsAt('dock').includes(lost));
  });

  it('does not count cards again that rest through a deploy or a restart', async () => {
    served.simulator.field.place(createCard({ type: 'classic-1k', uid: 'D0000004' }));
    await centre.until(() => counted('dock').at(-1).payload.uid === 'D0000004');
    const before = idsAt('dock');
    await dock.deploy();
    await started('dock');
    await dock.stop();
    await becomes('dock', 'unreachable');
    await dock.start();
    await started('dock');
    // An edge whose nfc-detect reports resting cards.
    const resting = { id: 'resting', uid: 'D0000003', alreadyThere: true };
    await broker.publish('nfc/dock/tap', JSON.stringify(resting));
    await centre.until(() => confirmations('dock', 'resting'));
    const next = await placeOnDock('D0000005');
    await centre.until(() => idsAt('dock').includes(next));
    assert.deepEqual(idsAt('dock'), [...before, next]);
  });

  it('gets the last will of an edge that hangs with its connection open', async () => {
    await becomes('dock', 'online');
    dock.signal('SIGSTOP');
    await centre.until(() => broker.on('nfc/dock/state').at(-1) === UNREACHABLE);
    await becomes('dock', 'unreachable');
    dock.signal('SIGCONT');
    await becomes('dock', 'online');
  });

  it('notices an edge that dies while the broker is down, and so leaves no will', async () => {
    await broker.stop();
    await dock.stop('SIGKILL');
    await broker.start();
    await becomes('dock', 'unreachable');
    assert.deepEqual(await broker.retained('nfc/dock/state'), []);
    await becomes('gate', 'online');
  });
});
