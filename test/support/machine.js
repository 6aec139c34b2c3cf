const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { prepareUserFolder } = require('../../scripts/demo');
const { startNodeRed } = require('./node-red-process');
const { until } = require('./until');

/** They take longer than the usual removal delay. */
const POLLS_OF_A_START = 10;
const ON_DISK = { default: { module: 'localfilesystem', config: { flushInterval: 1 } } };

/** A debug node becomes one that logs whole messages. */
const logging = (node) =>
  node.type === 'debug'
    ? { ...node, type: 'function', func: `node.log('shows ' + JSON.stringify([node.name, msg]))` }
    : node;

/** A Node-RED process that runs one recipe, and can be stopped and started with the same files. */
class Machine {
  #earlierLog = '';
  #nodeRed;

  constructor(folder, recipe, { brokerPort, keepsContext = false } = {}) {
    this.folder = folder;
    this.recipe = recipe;
    if (brokerPort) Object.assign(recipe.node('broker'), { broker: '127.0.0.1', port: brokerPort });
    const settings = {
      flowFile: 'flows.json',
      mqttReconnectTime: 1000,
      telemetry: { enabled: false },
      editorTheme: { tours: false },
      ...(keepsContext && { contextStorage: ON_DISK }),
    };
    fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(
      path.join(folder, 'settings.js'),
      `module.exports = ${JSON.stringify(settings)}`,
    );
    fs.writeFileSync(path.join(folder, 'flows.json'), JSON.stringify(recipe.flow.map(logging)));
    prepareUserFolder(folder);
  }

  get url() {
    return this.#nodeRed.url;
  }

  get log() {
    return this.#earlierLog + (this.#nodeRed?.log() ?? '');
  }

  async start() {
    this.#nodeRed = await startNodeRed(this.folder);
  }

  signal(name) {
    process.kill(this.#nodeRed.pid, name);
  }

  /** With SIGKILL, the process gets no time to save anything or say goodbye. */
  async stop(signal) {
    if (!this.#nodeRed) return;
    this.signal(signal ?? 'SIGCONT');
    await this.#nodeRed.stop();
    [this.#earlierLog, this.#nodeRed] = [this.log, undefined];
  }

  async post(route, body, headers) {
    const response = await fetch(`${this.url}/${route}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify(body ?? {}),
    });
    assert.ok(response.ok, `${route}: ${response.status}`);
  }

  /** Clicks the button of an nfc-simulate node. */
  click(button) {
    return this.post(`nfc/simulate/${this.recipe.id(button)}`);
  }

  deploy() {
    return this.post('flows', this.recipe.flow.map(logging));
  }

  /** The messages that have reached that debug node, in all runs. */
  at(debug) {
    const shown = [...this.log.matchAll(/\] shows (.*)\n/g)].map(([, json]) => JSON.parse(json));
    return shown.filter(([name]) => name === debug).map(([, msg]) => msg);
  }

  /** Waits until the readers have looked for so long that a card which comes has not been resting. */
  hasLooked(isReady = () => true) {
    const isPastStart = ({ information: reader }) =>
      reader.status === 'online' && reader.counters.polls > POLLS_OF_A_START && isReady(reader);
    const readers = async () => (await fetch(`${this.url}/nfc/readers`)).json();
    return this.until(async () => (await readers()).every(isPastStart));
  }

  until(check) {
    return until(check, () => `${check} in\n${this.log}`, 60_000);
  }
}

module.exports = { Machine };
