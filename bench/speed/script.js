const { fork } = require('node:child_process');
const { once } = require('node:events');
const { serveChips } = require('./setup');

/** Runs one of the plain scripts in a process of its own, on a simulated chip of its own. */
async function startScript(name, chip, ...args) {
  const served = await serveChips({ chip });
  const [reader] = served.readers;
  const file = require.resolve(`./scripts/${name}`);
  const child = fork(file, [reader.settings.device, chip, ...args], {
    env: served.env,
    serialization: 'advanced',
  });
  const exited = once(child, 'exit');
  return {
    ...reader,
    async order(order) {
      child.send(order);
      const ended = exited.then(() => Promise.reject(new Error(`The script ${name} has ended.`)));
      return (await Promise.race([once(child, 'message'), ended]))[0];
    },
    async stop() {
      child.kill();
      await exited;
      await served.stop();
    },
  };
}

module.exports = { startScript };
