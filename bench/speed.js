// Speed through the real addons against the real-time simulator. See docs/performance.md.
// Name parts to run only those. With --quick the figures mean nothing: it shows that a part works.
const os = require('node:os');
const { parseArgs } = require('node:util');
const { dump } = require('./speed/dump');
const { idle } = require('./speed/idle');
const { read } = require('./speed/read');
const { readers } = require('./speed/readers');
const { routes } = require('./speed/routes');
const { tap } = require('./speed/tap');

const PARTS = { read, tap, idle, dump, routes, readers };

async function main() {
  const options = { quick: { type: 'boolean' } };
  const { positionals: names } = parseArgs({ options, allowPositionals: true });
  if (!names.every((name) => Object.hasOwn(PARTS, name)))
    throw new Error(`The parts are: ${Object.keys(PARTS).join(', ')}.`);
  const { version } = require('node-red/package.json');
  console.log(
    `${os.availableParallelism()} × ${os.cpus()[0].model}, Node.js ${process.version}, Node-RED ${version}, load ${os.loadavg()[0]}`,
  );
  for (const name of names.length ? names : Object.keys(PARTS)) {
    const startedAt = performance.now();
    console.log(`\n${name}`);
    await PARTS[name]();
    console.log(`(${Math.round((performance.now() - startedAt) / 1000)} s)`);
  }
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
