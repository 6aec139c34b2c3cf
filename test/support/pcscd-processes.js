// Looks at the processes around the PC/SC binding, through Linux's /proc.
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');

const SERVICE = require.resolve('../../dist/lib/bus/pcsc/system-service');

function read(pid, file) {
  try {
    return fs.readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

/** A zombie counts as ended: in a container, nobody may be there to collect an orphan. */
const isRunning = (pid) => /\) [^ZX] /.test(read(pid, 'stat'));

const descriptorsOf = (pid) => fs.readdirSync(`/proc/${pid}/fd`).length;

/** The binding's child processes. */
function childrenOf(parent) {
  const isChild = (pid) =>
    new RegExp(`\\) [^ZX] ${parent} `).test(read(pid, 'stat')) &&
    read(pid, 'cmdline').includes('child-main.js');
  return fs.readdirSync('/proc').map(Number).filter(isChild);
}

/**
 * Runs `main(service, data, require)` in a process of its own, on a service with these options. Only
 * the text of `main` gets there. The process leads its own group, and is killed after two minutes.
 */
function startProgram(main, { options = {}, data, env, nodeOptions = [] } = {}) {
  const script = `const { SystemPcscService } = require(${JSON.stringify(SERVICE)});
    (${main})(new SystemPcscService(${JSON.stringify(options)}), ${JSON.stringify(data)}, require)`;
  const child = spawn(process.execPath, [...nodeOptions, '-e', script], {
    env,
    detached: true,
    timeout: 120_000,
    killSignal: 'SIGKILL',
  });
  const program = { process: child, pid: child.pid, output: '', ended: once(child, 'close') };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => (program.output += text));
  }
  return program;
}

module.exports = { childrenOf, descriptorsOf, isRunning, read, startProgram };
