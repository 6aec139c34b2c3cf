const assert = require('node:assert/strict');
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { QUIRK_CHOICES } = require('../../dist/lib/simulator/chips/twins');
const { bin } = require('../../package.json');

const root = path.join(__dirname, '../..');
const run = (args, input = '') =>
  spawnSync(process.execPath, [bin['nfc-simulator'], ...args], {
    cwd: root,
    input,
    encoding: 'utf8',
    timeout: 50_000,
  });

(process.platform === 'linux' ? describe : describe.skip)('nfc-simulator', () => {
  it('lists its options, chips and cards', () => {
    assert.match(run(['--help']).stdout, /--chip NAME.*slrc610.*classic-1k/s);
  });

  it('places and removes cards, goes on after a bad line, and cleans up', () => {
    const input = [
      'place classic-4k:0a:0b:0c:0d 1',
      'place visa',
      'remove 01020304',
      'remove 01020304',
      'stats 2',
      'dance',
      'stats 1',
      'quit',
      '',
    ];
    const { stdout, status } = run(
      ['--readers', '2', '--card', 'classic-1k:01020304'],
      input.join('\r\n'),
    );
    const [opening, answers] = stdout.split('ready\n');
    assert.match(
      opening,
      /^reader 0 \/dev\/spidev0.0\nreader 1 \/dev\/spidev1.0\nexport LD_PRELOAD=/,
    );
    const lines = answers.trimEnd().split('\n');
    const expected = [
      /^placed 0A0B0C0D$/,
      /^error: .*no simulated card/,
      /^removed 01020304$/,
      /^error: .*no card 01020304/,
      /^error: .*0 to 1/,
      /^error: Use/,
    ];
    expected.forEach((pattern, index) => assert.match(lines[index], pattern));
    assert.deepEqual(JSON.parse(lines[6]).cards, ['01020304', '0A0B0C0D']);
    assert.deepEqual([status, fs.existsSync(/spidev0.0=([^:]+)/.exec(opening)[1])], [0, false]);
  });

  it('runs a program against the simulator, and exits with its status', () => {
    const script = `const { openMfrc522Rpi } = require('./test/support/mfrc522-rpi');
      process.exit(openMfrc522Rpi(process.env.NFC_SIMULATOR_DEVICE).driver.readRegister(0x37));`;
    const args = [
      '--chip-version',
      '12',
      '--quirk',
      'collPos=B',
      '--',
      process.execPath,
      '-e',
      script,
    ];
    assert.equal(run(args).status, 0x12);
  });

  for (const [args, complaint] of [
    ['--chip rc999', /no simulated "rc999"/],
    ['--bus usb', /spi, uart or i2c/],
    ['--readers many', /1 to 64/],
    ['--readers 2 --device /dev/spidev0.0', /device of its own/],
    ['--card classic-1k:123', /UID must be/],
    ['--quirk collPos', /NAME=VALUE/],
    ['--chip-version xyz', /one byte/],
    ['--colour', /Unknown option/],
    ['-- ./no-such-program', /cannot be run/],
  ]) {
    it(`says what is wrong with ${args}`, () => {
      const { stderr, status } = run(args.split(' '));
      assert.match(stderr, complaint);
      assert.equal(status, 1);
    });
  }
});

describe('docs/contributing/simulator.md', () => {
  it('lists every quirk of the chips with its choices', () => {
    const rows = fs
      .readFileSync(path.join(root, 'docs/contributing/simulator.md'), 'utf8')
      .split('\n');
    // The PN532's are on its own page, which its tests check.
    const families = Object.entries(QUIRK_CHOICES).filter(([family]) => family !== 'pn532');
    for (const [name, choices] of families.flatMap(([, quirks]) => Object.entries(quirks))) {
      const listed = (row) => row.startsWith(`| \`${name}\``) && row.includes(choices.join(', '));
      assert.ok(rows.some(listed), name);
    }
  });
});
