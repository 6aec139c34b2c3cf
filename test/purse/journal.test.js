const assert = require('node:assert/strict');
const { Journal, MAX_NOTES } = require('../../dist/lib/purse/journal');
const { Disk } = require('./shop');

const HEADER = '{"format":"nfc-purse","version":1}\n';
// Version 1 as it is on users' disks.
const LINE =
  '{"id":"a","stage":"begun","uid":"C0000001","block":4,"operation":"pay","amount":250,"time":1700000000000,"before":1000}\n';
const NOTE = JSON.parse(LINE);

describe('the file of open payments', () => {
  let disk, reports;
  async function open(content) {
    disk = new Disk({ after: (_, callback) => callback() }, content);
    reports = [];
    const journal = new Journal(disk, (text) => reports.push(text));
    await journal.load();
    return journal;
  }
  const idsIn = async (content) => (await open(content)).notesOf(NOTE.uid, 4).map(({ id }) => id);

  it('is written as version 1', async () => {
    await (await open()).save(NOTE);
    assert.equal(disk.content, HEADER + LINE);
  });

  it('takes a last line that was cut anywhere as not written, and adds nothing to it', async () => {
    for (let length = 0; length < LINE.length; length++) {
      const journal = await open(HEADER + LINE + LINE.replace('"a"', '"b"').slice(0, length));
      await journal.save({ ...NOTE, id: 'c' });
      assert.deepEqual([reports, await idsIn(disk.content), reports], [[], ['a', 'c'], []]);
    }
  });

  for (const [name, content] of Object.entries({
    'a spoilt line': `${HEADER}\0\0\0\n${LINE}`,
    'a wrong amount': `${HEADER}${LINE.replace('250', '10.5')}${LINE}`,
    'no header': LINE,
  })) {
    it(`is kept and reported with ${name}, and what is sound still counts`, async () => {
      assert.deepEqual(await idsIn(content), ['a']);
      assert.deepEqual([disk.kept, disk.content], [content, HEADER + LINE]);
      assert.match(reports.join(), /damaged, and is kept as kept/);
    });
  }

  it('is left alone if a later version wrote it', async () => {
    await assert.rejects(open(HEADER.replace('1', '2')), { code: 'STORAGE', message: /later/ });
    assert.equal(disk.content, HEADER.replace('1', '2'));
  });

  it('stays small over many payments', async () => {
    const journal = await open(HEADER + LINE);
    let longest = 0;
    for (let id = 0; id < 3000; id++) {
      await journal.save({ ...NOTE, id: String(id) });
      await journal.end({ id: String(id) });
      longest = Math.max(longest, disk.content.length);
    }
    assert.ok(longest < 100_000, String(longest));
    assert.deepEqual(await idsIn(disk.content), ['a']);
  });

  it('forgets untidy cards first when it is full, and reports money that it forgets', async () => {
    const journal = await open(HEADER + LINE);
    await journal.save({ ...NOTE, id: 'torn', stage: 'untidy' });
    for (let id = 1; id < MAX_NOTES; id++) await journal.save({ ...NOTE, id: String(id) });
    assert.deepEqual(reports, []);
    await journal.save({ ...NOTE, id: 'last' });
    assert.match(reports.join(), /forgotten: the payment of 250 on card C0000001/);
    const ids = await idsIn(disk.content);
    assert.deepEqual([ids.length, ids[0]], [MAX_NOTES, '1']);
  });
});
