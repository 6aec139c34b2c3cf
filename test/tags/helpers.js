const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { VirtualClock } = require('../../dist/lib/simulator/virtual-clock');
const { TagList } = require('../../dist/lib/tags/tag-list');

/** A folder for each test, and a computer whose clock the test sets. Call it inside a `describe`. */
function useShelf() {
  const realNow = Date.now;
  const lists = [];
  const shelf = {
    /** The list as a restart finds it. Nothing of the one before is saved first. */
    open() {
      const list = new TagList(shelf.file, shelf.clock);
      list.on('problem', (problem) => shelf.problems.push(problem)).start();
      lists.push(list);
      return list;
    },
    setTime(text) {
      const offset = Date.parse(text) - shelf.clock.now();
      Date.now = () => Math.floor(offset + shelf.clock.now());
    },
  };
  beforeEach(() => {
    shelf.folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-tags-')));
    shelf.file = path.join(shelf.folder, 'cards.json');
    shelf.historyFile = path.join(shelf.folder, 'cards.history.jsonl');
    shelf.clock = new VirtualClock();
    shelf.problems = [];
  });
  afterEach(async () => {
    Date.now = realNow;
    // A list writes its history in the background, which must end before the folder goes.
    for (const list of lists.splice(0)) await list.stop();
    fs.rmSync(shelf.folder, { recursive: true });
  });
  return shelf;
}

/** Runs `work` while every write to a file takes half of its bytes and then finds the disk full. */
async function withFullDisk(work) {
  const handle = await fs.promises.open(__filename);
  const prototype = Object.getPrototypeOf(handle);
  await handle.close();
  const { writeFile, appendFile } = prototype;
  prototype.writeFile = prototype.appendFile = async function (content) {
    await writeFile.call(this, content.slice(0, content.length / 2));
    throw Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' });
  };
  try {
    return await work();
  } finally {
    Object.assign(prototype, { writeFile, appendFile });
  }
}

const revoke = (list, id) => list.revoke((tags) => tags.matching({ id }));
const answerOf = (list, id) => list.check({ id }).reason ?? 'known';

module.exports = { answerOf, revoke, useShelf, withFullDisk };
