const assert = require('node:assert/strict');
const fs = require('node:fs');
const fc = require('fast-check');
const Papa = require('papaparse');
const { exportCsv } = require('../../dist/lib/tags/csv/export');
const { importCsv } = require('../../dist/lib/tags/csv/import');
const { useShelf } = require('./helpers');

describe('a list as CSV', () => {
  const shelf = useShelf();
  let list;
  beforeEach(() => (list = shelf.open()));
  const load = (content, options) => importCsv(list, Buffer.from(content), options);
  const clear = () =>
    list.change((tags, set) => tags.all().forEach(({ id }) => set(id, undefined)));

  it('has no id or name that a spreadsheet would take for a number or a formula', async () => {
    await list.enrol({ id: '12E45678' }, { name: '=1+1', data: '@SUM(A1)' });
    await list.enrol({ id: '00123456' }, { name: '007', data: 'a;=1+1', enabled: false });
    await list.enrol({ id: '041122', part: 'first' }, { name: "'t Hooft", until: '2030-12-31' });
    assert.equal(
      await exportCsv(list),
      `\ufeffid,name,data,enabled,until,lastSeen\r
12-E4-56-78,'=1+1,'@SUM(A1),yes,,\r
00-12-34-56,'007,"a;=1+1",no,,\r
04-11-22*,'t Hooft,,yes,2030-12-31,\r
`,
    );
  });

  it('gives back any names and data', async () => {
    const unit = fc.constantFrom(...`'"=+-@,;\n 01eE.aé€{}[]`, 'true', 'id');
    const text = fc.string({ unit, maxLength: 5 });
    const data = fc.oneof(text.filter(Boolean), fc.integer(), fc.boolean(), fc.array(text));
    const samples = fc.sample(fc.record({ name: text.map((name) => name.trim()), data }), {
      seed: 13,
      numRuns: 2000,
    });
    await Promise.all(
      samples.map((changes, index) =>
        list.enrol({ id: `AA${String(index).padStart(6, '0')}` }, changes),
      ),
    );
    const before = list.tags();
    const csv = await exportCsv(list);
    assert.deepEqual(
      Papa.parse(csv)
        .data.flat()
        .filter((cell) => /^[=+\-@]/.test(cell)),
      [],
    );
    await clear();
    await load(csv);
    assert.deepEqual(list.tags(), before);
  });

  const SHEET =
    'id,name,enabled,until\n00123456,"Müller, Zoë €",yes,2030-12-31\n12E45678,Bob,no,2030-02-01\n';
  const semicolons = SHEET.replaceAll(',', ';').replace('"Müller; Zoë €"', 'Müller, Zoë €');
  const dated = (first, second) => SHEET.replace('2030-12-31', first).replace('2030-02-01', second);
  const WINDOWS = Buffer.from(SHEET.replace('€', '\x80'), 'latin1');
  for (const [form, content, options] of [
    ['plain', SHEET],
    ['UTF-16 with tabs', Buffer.from(`\ufeff${semicolons.replaceAll(';', '\t')}`, 'utf16le')],
    [
      'a German sheet',
      `sep=;\r\n${semicolons.replace('yes', 'WAHR').replace('no', 'FALSCH').replace('2030-12-31', '31.12.2030')}`,
    ],
    ['American dates', dated('12/31/2030', '2/1/2030')],
    ['British dates', dated('31/12/2030', '01/02/2030')],
    [
      'short years, when the order is chosen',
      dated('12/31/30', '2/1/30'),
      { dateOrder: 'month-first' },
    ],
    ['a title and empty rows', `Our cards,,,\r,,,\r${SHEET.replaceAll('\n', '\r')},,,\r`],
    [
      'cells kept as text',
      SHEET.replace('00123456', '="00123456"').replace('12E4', "'12E4").replace('id,', ' UID ,'),
    ],
    ['a code page that is named', WINDOWS, { codePage: 'windows-1252' }],
  ]) {
    it(`reads ${form}`, async () => {
      await load(content, options);
      assert.deepEqual(shelf.open().tags(), [
        { id: '00123456', name: 'Müller, Zoë €', enabled: true, until: '2030-12-31' },
        { id: '12E45678', name: 'Bob', enabled: false, until: '2030-02-01' },
      ]);
    });
  }

  for (const [fault, content, reason] of [
    ['a code page', WINDOWS, /Line 2 has a letter that is not in UTF-8/],
    [
      'ids that became numbers',
      SHEET.replace('00123456', '123456').replace('12E45678', '1.2E+46'),
      /Row 2: .*lost digits[^]*Row 3: .*lost digits/,
    ],
    [
      'a date in either order',
      dated('03/04/2030', '01/02/2030'),
      /Row 2: .*day or the month first/,
    ],
    ['a card twice', `${SHEET}00-12-34-56,Eve,yes,\n`, /Row 4: This card is in row 2 too/],
    ['an open quotation', SHEET.replace('Bob', '"Bob'), /Row 3: A quotation mark/],
    ['a comma in a name', 'id,name\n01020304,Doe, Jo\n', /Row 2: It has more cells/],
    ['an empty switch', SHEET.replace('no', ''), /Row 3: "enabled" must be yes or no/],
    ['a random UID', 'id\n08010203\n', /Row 2: .*random/],
    ['no headings', '01020304,Ada\n', /no column with the heading "id"/],
    ['a workbook', 'PK\x03\x04', /Save it as CSV/],
  ]) {
    it(`imports nothing from a file with ${fault}`, async () => {
      await assert.rejects(load(content), { code: 'INVALID_INPUT', message: reason });
      assert.deepEqual([list.tags(), fs.existsSync(shelf.file)], [[], false]);
    });
  }

  it('updates only the columns that it has, in the notation chosen, and makes nothing secure', async () => {
    await list.enrol({ id: 'E0020755', isProven: true }, { name: 'Ada', data: 7, enabled: false });
    const report = await load('id,name,secure\n1426522848,Ada,true\n459489,Bob,true\n', {
      uidFormat: 'decimal-10-reversed',
    });
    assert.deepEqual(report, { added: 1, updated: 1, ignoredColumns: ['secure'] });
    assert.deepEqual(list.tags(), [
      { id: 'E0020755', name: 'Ada', data: 7, enabled: false, secure: true },
      { id: 'E1020700', part: 'first', name: 'Bob', enabled: true },
    ]);
  });
});
