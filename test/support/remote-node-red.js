const { fork } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { createInterface } = require('node:readline');

/** Every node sends to "out" unless it has wires, and so do all errors. */
function completeFlow(nodes) {
  const onTab = (node) => ({ z: 'tab', x: 0, y: 0, wires: [['out']], ...node });
  return [
    { id: 'tab', type: 'tab' },
    ...nodes.map((node) => (/^nfc-(reader|keys)$/.test(node.type) ? node : onTab(node))),
    onTab({ id: 'catch', type: 'catch' }),
    onTab({ id: 'out', type: 'junction', wires: [[]] }),
  ];
}

/**
 * Runs these nodes in a Node-RED process of its own, as the preload library needs. `events` collects
 * the messages that nobody asked for, with their times on the monotonic clock. `onError` gets
 * each line of its log, which holds only errors.
 */
async function startRemoteNodeRed(nodes, env, onError = console.error) {
  const userDir = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-node-red-'));
  fs.writeFileSync(path.join(userDir, 'flows.json'), JSON.stringify(completeFlow(nodes)));
  const credentials = Object.fromEntries(nodes.map((node) => [node.id, node.credentials]));
  fs.writeFileSync(path.join(userDir, 'flows_cred.json'), JSON.stringify(credentials));
  const child = fork(path.join(__dirname, 'embedded-node-red.js'), [userDir], {
    env,
    execArgv: [],
    serialization: 'advanced',
    stdio: ['inherit', 'pipe', 'inherit', 'ipc'],
  });
  createInterface(child.stdout).on('line', (line) => onError(line));
  const exited = once(child, 'exit');
  const unlessEnded = (work) =>
    Promise.race([work, exited.then(() => Promise.reject(new Error('Node-RED has ended.')))]);
  await unlessEnded(once(child, 'message'));

  const events = [];
  const calls = [];
  child.on('message', ({ event, call, result }) =>
    event ? events.push(event) : calls[call](result),
  );
  const order = (name, ...args) =>
    unlessEnded(
      new Promise((resolve) => child.send({ call: calls.push(resolve) - 1, order: name, args })),
    );
  return {
    events,
    order,
    send: (id, msg = {}) => order('send', id, msg),
    async stop() {
      if (child.connected) child.disconnect();
      await exited;
      fs.rmSync(userDir, { recursive: true });
    },
  };
}

module.exports = { startRemoteNodeRed };
