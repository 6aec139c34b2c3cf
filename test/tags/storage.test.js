const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { EVENTS_KEPT } = require('../../dist/lib/tags/history');
const { openList } = require('../../dist/lib/tags/open-list');
const { until } = require('../support/until');
const { answerOf, revoke, useShelf, withFullDisk } = require('./helpers');

const [ADA, BOB, EVE] = ['A0000001', 'B0000002', 'E0000003'];
const MINUTE = 60_000;

describe("a list's files", () => {
  const shelf = useShelf();
  const answers = (list) => [ADA, BOB, EVE].map((id) => answerOf(list, id));
  let list;
  beforeEach(async () => {
    list = shelf.open();
    await list.enrol({ id: ADA }, { name: 'Adä', data: { room: 7 }, until: '2999-12-31' });
    await list.enrol({ id: BOB }, { name: 'Bob' });
  });

  it('have the documented format', () => {
    assert.equal(
      fs.readFileSync(shelf.file, 'utf8'),
      `{"format":"nfc-tags","version":1,"cards":[
{"id":"A0000001","name":"Adä","data":{"room":7},"enabled":true,"until":"2999-12-31"},
{"id":"B0000002","name":"Bob","enabled":true}
]}
`,
    );
  });

  it('give the list as it was before, if the power fails at any byte of a write', async () => {
    const before = fs.readFileSync(shelf.file);
    await list.enrol({ id: EVE }, {});
    const after = fs.readFileSync(shelf.file);
    fs.writeFileSync(shelf.file, before);
    for (let length = 0; length <= after.length; length++) {
      fs.writeFileSync(`${shelf.file}.new`, after.subarray(0, length));
      assert.deepEqual(answers(shelf.open()), ['known', 'known', 'unknown']);
    }
    await revoke(shelf.open(), BOB);
    assert.deepEqual(answers(shelf.open()), ['known', 'unknown', 'unknown']);
    assert.deepEqual(fs.readdirSync(shelf.folder), ['cards.json']);
  });

  it('let nobody in, and stay untouched, if the list is cut or zeroed from any byte on', async () => {
    const whole = fs.readFileSync(shelf.file);
    for (let length = 0; length < whole.length - 1; length++) {
      for (const torn of [whole.subarray(0, length), Buffer.from(whole).fill(0, length)]) {
        fs.writeFileSync(shelf.file, torn);
        shelf.problems = [];
        const restarted = shelf.open();
        assert.deepEqual(answers(restarted), Array(3).fill('damaged'), `${length} bytes`);
        await assert.rejects(restarted.enrol({ id: EVE }, {}), { code: 'STORAGE' });
        assert.deepEqual([fs.readFileSync(shelf.file), shelf.problems.length], [torn, 1]);
      }
    }
  });

  for (const [from, to, reason] of [
    ['"enabled":true}', '"enabeld":false}', /Card 2: "enabeld" is none of/],
    ['"enabled":true}', '"enabled":"no"}', /true or false/],
    ['2999-12-31', '2999-02-30', /Card 1: The end date/],
    [BOB, 'a0:00:00:01', /A0000001 is there twice/],
    ['"version":1', '"version":2', /has version 2/],
    ['nfc-tags', 'flows', /lacks "format"/],
    ['"Bob",', '"Bob"', /not JSON, at line 3/],
  ]) {
    it(`name the fault in an edit to ${to}`, () => {
      fs.writeFileSync(shelf.file, fs.readFileSync(shelf.file, 'utf8').replace(from, to));
      assert.equal(answerOf(list, ADA), 'damaged');
      assert.match(shelf.problems.join(), reason);
    });
  }

  it('keep an edit that was made in Notepad while the list was open', async () => {
    const edited = fs.readFileSync(shelf.file, 'utf8').replace(BOB, 'e0:00:00:03');
    fs.writeFileSync(shelf.file, `\ufeff${edited.replaceAll('\n', '\r\n')}`, 'utf16le');
    await revoke(list, ADA);
    assert.deepEqual(answers(shelf.open()), ['unknown', 'unknown', 'known']);
  });

  it('let nobody in whose enrolment is not yet on the disk', async () => {
    const enrolment = list.enrol({ id: EVE }, {});
    let isDone = false;
    void enrolment.then(() => (isDone = true));
    while (!isDone) {
      if (answerOf(list, EVE) === 'known')
        assert.match(fs.readFileSync(shelf.file, 'utf8'), /E0000003/);
      await new Promise(setImmediate);
    }
    assert.equal(answerOf(list, EVE), 'known');
  });

  it('on a full disk, confirm nothing, keep revoked cards out, and catch up later', async () => {
    const before = fs.readFileSync(shelf.file);
    await withFullDisk(async () => {
      await assert.rejects(list.enrol({ id: EVE }, {}), { code: 'STORAGE', message: /ENOSPC/ });
      assert.deepEqual(answers(list), ['known', 'known', 'unknown']);
      await assert.rejects(revoke(list, BOB), /a restart would let it in again/);
      await assert.rejects(revoke(list, BOB), { code: 'STORAGE' });
      await assert.rejects(list.update(ADA, { enabled: false }), { code: 'STORAGE' });
      await list.stop();
    });
    assert.deepEqual(answers(list), ['disabled', 'unknown', 'unknown']);
    assert.deepEqual(
      [fs.readFileSync(shelf.file), fs.readdirSync(shelf.folder)],
      [before, ['cards.json']],
    );
    assert.match(shelf.problems.join(), /history .* could not be saved/);
    list.start();
    await shelf.clock.advance(MINUTE);
    await until(() => !list.state.owesChanges && !list.state.historyProblem);
    assert.deepEqual(answers(shelf.open()), ['disabled', 'unknown', 'unknown']);
  });

  it('keep a card out through a deploy on a full disk, under any name of the file', async () => {
    const link = path.join(shelf.folder, 'link.json');
    fs.symlinkSync(shelf.file, link);
    const first = openList(link, () => undefined, shelf.clock);
    await withFullDisk(async () => {
      await assert.rejects(revoke(first.list, BOB));
      await first.close();
    });
    const second = openList(shelf.file, () => undefined, shelf.clock);
    assert.equal(answerOf(second.list, BOB), 'unknown');
    await second.close();
    assert.equal(answerOf(shelf.open(), BOB), 'unknown');
  });

  it('are not written for a tap, and the history once a minute', async () => {
    const written = fs.statSync(shelf.file).mtimeMs;
    for (let tap = 0; tap < 500; tap++) list.check({ id: ADA }, { where: 'Gate' });
    await shelf.clock.advance(MINUTE - 1);
    assert.equal(fs.existsSync(shelf.historyFile), false);
    await shelf.clock.advance(1);
    await until(() => fs.existsSync(shelf.historyFile));
    const [{ id, name, result, where }] = shelf.open().events();
    assert.deepEqual([id, name, result, where], [ADA, 'Adä', 'known', 'Gate']);
    assert.equal(fs.statSync(shelf.file).mtimeMs, written);
  });

  it('bound the history, and still know when each card was last seen', async () => {
    list.check({ id: ADA });
    const { lastSeen } = list.judge({ id: ADA }).tag;
    for (let round = 0; round < 5; round++) {
      for (let tap = 0; tap < EVENTS_KEPT * 0.9; tap++) list.note({ id: EVE }, 'unknown');
      await list.stop();
      assert.ok(
        fs.readFileSync(shelf.historyFile, 'utf8').split('\n').length < 2 * EVENTS_KEPT + 10,
      );
    }
    const restarted = shelf.open();
    assert.equal(restarted.events().length, EVENTS_KEPT);
    assert.equal(restarted.judge({ id: ADA }).tag.lastSeen, lastSeen);
  });

  it('lose only the torn line of a history that is cut at any byte of its last write', async () => {
    await list.stop();
    const start = fs.statSync(shelf.historyFile).size;
    list.check({ id: EVE });
    await list.stop();
    const whole = fs.readFileSync(shelf.historyFile);
    for (let length = start; length <= whole.length; length++) {
      fs.writeFileSync(shelf.historyFile, whole.subarray(0, length));
      const restarted = shelf.open();
      assert.equal(answerOf(restarted, BOB), 'known');
      await restarted.stop();
      const kept = length >= whole.indexOf('\n', start) ? [EVE] : [];
      assert.deepEqual(
        shelf
          .open()
          .events()
          .map(({ id }) => id),
        [BOB, ...kept, BOB, ADA],
      );
    }
  });
});
