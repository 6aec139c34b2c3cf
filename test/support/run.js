// Runs mocha, and fails a run that passes but prints more than its dots and its count. Reading the
// output from outside also catches what child processes and native code print.
const { spawn } = require('node:child_process');

const DOTS_AND_COUNTS = /^ +\d+ (passing \(\w+\)|pending)$|^ *[.,]+|[.,]+$/gm;

const args = process.argv.slice(2);
const hasOwnReporter = args.some((arg) => /^(-R|--reporter)/.test(arg));
const mocha = spawn(
  process.execPath,
  [require.resolve('mocha/bin/mocha.js'), '--no-color', ...args],
  { stdio: ['inherit', 'pipe', 'pipe'] },
);

const printed = { stdout: '', stderr: '' };
for (const name of Object.keys(printed)) {
  mocha[name].on('data', (text) => (printed[name] += text)).pipe(process[name]);
}

mocha.on('close', (status) => {
  process.exitCode = status ?? 1;
  if (status !== 0 || hasOwnReporter) return;
  const stray = (printed.stdout.replace(DOTS_AND_COUNTS, '') + printed.stderr).trim();
  if (!stray) return;
  console.error(`The tests passed, but must print nothing of their own:\n${stray}`);
  process.exitCode = 1;
});
