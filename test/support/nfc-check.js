const { execFile } = require('node:child_process');
const { bin } = require('../../package.json');
const { inRoot } = require('../../scripts/project');

/** Runs the command. `onPrompt` gets what it asks the user to do. */
function runCheck(args, env, onPrompt = () => {}) {
  return new Promise((resolve) =>
    execFile(
      process.execPath,
      [inRoot(bin['nfc-check']), ...args],
      { env },
      (error, stdout, stderr) => resolve({ status: error?.code ?? 0, stdout, stderr }),
    ).stderr.on('data', onPrompt),
  );
}

module.exports = { runCheck };
