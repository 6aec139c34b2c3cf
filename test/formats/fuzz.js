// The property tests at length: `npm run fuzz -- [runs] [seed]`. The heap limit catches runaways.
const { spawnSync } = require('node:child_process');
const { randomInt } = require('node:crypto');
const path = require('node:path');

const [runs = '50000', seed = String(randomInt(2 ** 31))] = process.argv.slice(2);
const tests = ['fuzz.test.js', 'tlv.test.js'].map((name) => path.join(__dirname, name));
const mocha = [require.resolve('mocha/bin/mocha.js'), '--no-config', '--timeout', '0'];

const { status } = spawnSync(process.execPath, ['--max-old-space-size=256', ...mocha, ...tests], {
  stdio: 'inherit',
  env: { ...process.env, SWEEPS: 'full', FUZZ_RUNS: runs, FUZZ_SEED: seed },
});
process.exitCode = status ?? 1;
