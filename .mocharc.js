const fs = require('node:fs');
const path = require('node:path');

// By name and not by folder, so that files that mostly wait run beside files that compute.
const spec = fs
  .readdirSync(path.join(__dirname, 'test'), { recursive: true })
  .filter((file) => file.endsWith('.test.js'))
  .sort((one, other) => path.basename(one).localeCompare(path.basename(other), 'en'))
  .map((file) => path.join('test', file));

module.exports = {
  spec,
  require: ['test/support/hooks.js'],
  timeout: 600_000,
  reporter: 'dot',
  parallel: true,
  jobs: 5,
};
