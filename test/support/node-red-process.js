const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { until } = require('./until');

/** A real Node-RED on a free loopback port. Gives it once its flows run. */
async function startNodeRed(userFolder, env = process.env) {
  const child = spawn(
    process.execPath,
    [
      require.resolve('node-red/red.js'),
      ...['--userDir', userFolder, '--port', '0', '-D', 'uiHost=127.0.0.1'],
    ],
    { env },
  );
  const exited = once(child, 'exit');
  let log = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (log += text));

  const logged = (pattern) =>
    until(
      () => {
        if (child.exitCode !== null) throw new Error(`Node-RED has ended:\n${log}`);
        return pattern.exec(log);
      },
      () => `${pattern} in\n${log}`,
    );
  const stop = async () => {
    child.kill();
    await exited;
  };

  try {
    const [, url] = await logged(/running at (http:\S+)\//);
    await logged(/Started flows/);
    return { url, pid: child.pid, logged, log: () => log, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

const FOR_TESTS = { debug: { console: true }, 'nfc-simulate': { duration: 4000 } };

/** The flow with its debug nodes writing to the log, and taps long enough for a loaded machine. */
const forTests = (flow) => flow.map((node) => ({ ...node, ...FOR_TESTS[node.type] }));

module.exports = { forTests, startNodeRed };
