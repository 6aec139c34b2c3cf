// A list of 100,000 known cards, or as many as the first argument says. It needs no reader.
const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { formatUid } = require('../dist/lib/formats/uid');
const { parseCardId } = require('../dist/lib/tags/card-id');
const { exportCsv } = require('../dist/lib/tags/csv/export');
const { importCsv } = require('../dist/lib/tags/csv/import');
const { openList } = require('../dist/lib/tags/open-list');
const { search } = require('../dist/nodes/nfc-tags/admin/search');

const COUNT = Number(process.argv[2] ?? 100_000);
const CHECKS = 20_000;
const TARGET_MS = 1;

const newUid = () => `04${randomBytes(6).toString('hex').toUpperCase()}`;
const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;

/** Also tells the longest time for which no tap could have been served. */
async function timed(what, work) {
  const start = performance.now();
  let [turnAt, longest] = [start, 0];
  const noteTurn = () => {
    longest = Math.max(longest, performance.now() - turnAt);
    turnAt = performance.now();
  };
  const timer = setInterval(noteTurn, 1);
  const result = await work();
  clearInterval(timer);
  noteTurn();
  console.log(`${what}: ${(turnAt - start).toFixed(0)} ms, longest stall ${longest.toFixed(0)} ms`);
  return result;
}

function measureChecks(list, what, uids, format) {
  const times = Array.from({ length: CHECKS }, (_, index) => {
    const text = formatUid(uids[(index * 7919) % uids.length], format);
    const start = performance.now();
    list.check(parseCardId(text, format));
    return performance.now() - start;
  });
  const [first] = times;
  times.sort((a, b) => a - b);
  const [median, high] = [0.5, 0.99].map((share) => times[Math.floor(CHECKS * share)]);
  const figures = `median ${median.toFixed(3)} ms, 99th percentile ${high.toFixed(3)} ms`;
  const verdict = high < TARGET_MS ? '' : ' MISSED';
  console.log(`Check, ${what}: ${figures}, the first ${first.toFixed(1)} ms${verdict}`);
  if (verdict) process.exitCode = 1;
}

async function main(folder) {
  const file = path.join(folder, 'cards.json');
  const uids = Array.from({ length: COUNT }, newUid);
  const rows = uids.map((uid, index) => `${uid},Person ${index},Room ${index % 500},2999-12-31`);
  const first = openList(file, console.error);
  const sheet = Buffer.from(['id,name,data,until', ...rows].join('\n'));
  await timed(`Import ${COUNT} cards`, () => importCsv(first.list, sheet));
  await first.close();
  console.log(`File: ${megabytes(fs.statSync(file).size)}`);

  global.gc?.();
  const heapBefore = process.memoryUsage().heapUsed;
  const { list, close } = await timed('Open', () => openList(file, console.error));
  global.gc?.();
  if (global.gc) console.log(`Memory: ${megabytes(process.memoryUsage().heapUsed - heapBefore)}`);

  measureChecks(list, 'a known card in hex', uids, 'hex');
  measureChecks(list, 'a stranger in hex', Array.from({ length: 1000 }, newUid), 'hex');
  measureChecks(list, 'ten digits', uids, 'decimal-10-reversed');
  await timed('Enrol one', () => list.enrol({ id: newUid() }, { name: 'New' }));
  await timed('Enrol 1,000 at once', () =>
    Promise.all(Array.from({ length: 1000 }, () => list.enrol({ id: newUid() }, {}))),
  );
  await timed('Search', () => search({ list }, 'person 777', { cards: 5, events: 5 }));
  await timed('Export', () => exportCsv(list));
  await close();
}

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-bench-'));
main(folder).finally(() => fs.rmSync(folder, { recursive: true }));
