const assert = require('node:assert/strict');
const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const helper = require('node-red-node-test-helper');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { inRoot, nodeTypes } = require('../../scripts/project');
const { definitionsIn } = require('../support/definitions');
const { until } = require('../support/until');

const CORE_NODES = [
  'common/20-inject',
  'common/60-link',
  'common/90-comment',
  'function/10-function',
  'function/10-switch',
  'function/15-change',
  'function/89-delay',
  'function/89-trigger',
  'function/rbe',
];
const READER = {
  id: 'reader',
  type: 'nfc-reader',
  name: 'Door',
  pollInterval: 5,
  removalDelay: 50,
};

/** Runs flows in Node-RED's runtime. What reaches a debug node is kept under that node's name. */
class Bench {
  received = [];
  statuses = new Map();
  #asked = 0;

  /** Loads a flow as it is. */
  async load(flow, credentials = {}) {
    const bench = this;
    function debugNode(RED) {
      RED.nodes.registerType('debug', function (saved) {
        RED.nodes.createNode(this, saved);
        this.on('input', (msg) => bench.received.push({ at: saved.name, msg }));
      });
    }
    const modules = [
      ...nodeTypes.map((type) => require(`../../dist/nodes/${type}/node`).default),
      ...CORE_NODES.map((name) => require(`@node-red/nodes/core/${name}`)),
      debugNode,
    ];
    if (flow.some(({ type }) => type === 'nfc-tags')) {
      this.userDir = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-user-'));
      helper.settings({ userDir: this.userDir });
    }
    helper._events.on('node-status', this.#noteStatus);
    await helper.load(modules, flow, credentials);
  }

  #noteStatus = ({ id, status }) => this.statuses.set(id, status);

  /**
   * `nodes` maps ids to settings. They get a tab, a reader, a Catch node that feeds "error" and,
   * unless they have wires, outputs that feed "<id>" and "<id>:2".
   */
  static flowOf(nodes) {
    const debug = (name) => ({
      id: `to ${name}`,
      z: 'tab',
      type: 'debug',
      name,
      x: 0,
      y: 0,
      wires: [],
    });
    const all = {
      catch: { type: 'catch', wires: [['to error']] },
      ...nodes,
      reader: { ...READER, ...nodes.reader },
    };
    const entries = Object.entries(all).flatMap(([id, node]) => {
      if (['nfc-reader', 'nfc-keys', 'nfc-tags'].includes(node.type)) return [{ ...node, id }];
      const wires = [[`to ${id}`], [`to ${id}:2`]];
      const placed = { id, z: 'tab', x: 0, y: 0, reader: 'reader', wires, ...node };
      return [placed, debug(id), debug(`${id}:2`)];
    });
    return [{ id: 'tab', type: 'tab' }, debug('error'), ...entries];
  }

  start(nodes, credentials) {
    return this.load(Bench.flowOf(nodes), credentials);
  }

  /** The helper's own setFlows gives up after 300 ms, too soon for a loaded machine. */
  async deploy(nodes, type) {
    const started = once(helper._events, 'flows:started');
    await helper._redNodes.setFlows(Bench.flowOf(nodes), undefined, type);
    await started;
  }

  async stop() {
    helper._events.off('node-status', this.#noteStatus);
    await helper.unload();
    if (this.userDir) {
      fs.rmSync(this.userDir, { recursive: true });
      this.userDir = undefined;
      helper.settings({});
    }
    this.received = [];
    this.statuses.clear();
  }

  node(id) {
    return helper.getNode(id);
  }

  get field() {
    return this.node('reader').owned().simulator.field;
  }

  place(options = {}) {
    const card = createCard({ type: 'classic-1k', ...options });
    this.field.place(card);
    return card;
  }

  at(name) {
    return this.received.filter(({ at }) => at === name).map(({ msg }) => msg);
  }

  /** Waits for the `count`th message at that debug node. */
  nth(name, count = 1) {
    const describe = () => `message ${count} at ${name}, after ${JSON.stringify(this.received)}`;
    return until(() => this.at(name)[count - 1], describe);
  }

  /** Sends a message to a node, and gives where it ended: `{ at, msg }`. */
  send(id, msg = {}) {
    const _msgid = `asked ${++this.#asked}`;
    this.node(id).receive({ ...msg, _msgid });
    return until(() => this.received.find((entry) => entry.msg._msgid === _msgid));
  }

  async succeeds(id, input) {
    const { at, msg } = await this.send(id, input);
    assert.equal(at, id, msg.error?.message);
    return msg;
  }

  async fails(id, input, code, text = /./) {
    const { at, msg } = await this.send(id, input);
    assert.equal(at, 'error', `${JSON.stringify(input)} should fail`);
    assert.equal(msg.error.code, code, msg.error.message);
    assert.match(msg.error.message, text);
    return msg.error;
  }

  /** What nodes have logged, without the runtime's own lines. */
  logged(level) {
    const log = helper.log();
    const entries = log.args
      .map(([entry]) => entry)
      .filter((entry) => entry.id && entry.level === log[level]);
    return entries.map((entry) => String(entry.msg));
  }
}

/** Call it inside a `describe`. The bench is cleared after each test. */
function useBench() {
  const bench = new Bench();
  before(() => helper.startServer());
  after(() => helper.stopServer());
  afterEach(() => bench.stop());
  return bench;
}

const definitions = {};

/** A node as the editor makes it when it is dragged from the palette, with these values typed in. */
function fresh(type, typed = {}) {
  const { defaults } = (definitions[type] ??= definitionsIn(
    fs.readFileSync(inRoot('dist/nodes', type, 'node.html'), 'utf8'),
  )[type]);
  const node = Object.entries(defaults).map(([name, { value }]) => [name, value]);
  const sources = Object.keys(typed)
    .map((name) => [`${name}Source`, 'value'])
    .filter(([name]) => name in defaults);
  return { ...Object.fromEntries([...node, ...sources]), type, reader: 'reader', ...typed };
}

const blockOf = (card, block) => card.memory.subarray(block * 16, block * 16 + 16);

module.exports = { blockOf, fresh, helper, useBench };
