const assert = require('node:assert/strict');
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { inRoot, manifest } = require('../../scripts/project');
const { assertKept } = require('./pinned');

const scriptOf = (command) => inRoot(manifest.bin[command]);
const words = (text) => text.split(' ');

function run(command, args, input = '') {
  return new Promise((resolve) => {
    const ended = (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, text: stdout + stderr });
    execFile(process.execPath, [scriptOf(command), ...args], ended).stdin.end(input);
  });
}

/** nfc-check as the program of nfc-simulator. */
const checkServed = (serving, checking) =>
  run('nfc-simulator', [
    ...words(serving),
    ...['--', process.execPath, scriptOf('nfc-check')],
    ...words(checking),
  ]);

function assertEnds({ status, text }, expected, ...patterns) {
  for (const pattern of patterns) assert.match(text, pattern);
  assert.equal(status, expected, text);
}

/** Starts the slow runs with the calling `describe`, and gives the function that adds the tests. */
function useCommands() {
  let folder, runs;

  before(() => {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-release-1-'));
    const terminal = path.join(folder, 'terminal');
    runs = {
      simulator: run(
        'nfc-check',
        words('--bus simulator --chip pn512 --technologies iso14443a,felica --wait 60 --trace'),
      ),
      spi: checkServed(
        '--chip mfrc522 --chip-version 91 --device /dev/spidev7.1',
        '--device /dev/spidev7.1 --speed 1000000 --wait 1',
      ),
      i2c: checkServed(
        '--bus i2c --chip pn532 --device /dev/i2c-77',
        '--bus i2c --device /dev/i2c-77 --address 0x24 --wait 1',
      ),
      uart: run('nfc-simulator', ['--bus', 'uart', '--device', terminal], 'quit\n'),
      console: run(
        'nfc-simulator',
        words('--readers 2 --card classic-1k:01020304 --card ntag213 --quirk collPos=B'),
        'place classic-4k:0A0B0C0D 1\nremove 01020304\nstats 1\nremove all 1\nquit\n',
      ),
    };
  });
  after(async () => {
    await Promise.all(Object.values(runs));
    fs.rmSync(folder, { recursive: true });
  });

  return () => {
    it('nfc-simulator tells its program the device, and ends with its status', async () => {
      const program = ['sh', '-c', 'echo "on $NFC_SIMULATOR_DEVICE"; exit 7'];
      assertEnds(await run('nfc-simulator', ['--', ...program]), 7, /^on \/dev\/spidev0\.0$/m);
    });

    it('nfc-check reads --reset-pin, and has status 2 for a wrong option', async () => {
      const args = ['--device', path.join(folder, 'none'), '--reset-pin', 'no pin'];
      assertEnds(await run('nfc-check', args), 2, /reset pin/i);
    });

    it('both have --help and -h', async () => {
      const asked = ['nfc-check', 'nfc-simulator'].flatMap((command) =>
        ['--help', '-h'].map((flag) => run(command, [flag])),
      );
      for (const ended of await Promise.all(asked)) assertEnds(ended, 0, /--chip/);
    });

    it('nfc-check passes a simulated reader, with a trace', async () => {
      const checks = ['Chip +pn512', 'Self-test', 'Card +classic-1k', 'Reading', 'Removal'];
      const lines = checks.map((check) => new RegExp(`^ok +${check}`, 'm'));
      assertEnds(await runs.simulator, 0, ...lines, /^ +Log /m);
    });

    it('nfc-check finds the chip that nfc-simulator serves on SPI, and fails without a card', async () => {
      assertEnds(
        await runs.spi,
        1,
        /spi \/dev\/spidev7\.1 at 1000000/,
        /^ok +Chip +mfrc522, version 91/m,
        /^FAIL\w* +Card/m,
      );
    });

    it('nfc-check finds the chip that nfc-simulator serves on I2C', async () => {
      assertEnds(await runs.i2c, 1, /i2c \/dev\/i2c-77/, /^ok +Chip +pn532/m);
    });

    it('nfc-simulator serves a terminal', async () => {
      assertEnds(await runs.uart, 0, /^reader 0 \S+\/terminal$/m, /^ready$/m);
    });

    it('nfc-simulator takes commands', async () => {
      const ended = await runs.console;
      assertEnds(
        ended,
        0,
        /^reader 0 \/dev\/spidev0\.0\nreader 1 \/dev\/spidev1\.0$/m,
        /^export /m,
      );
      const [placed, removed, stats, cleared] = ended.text.split('ready\n')[1].split('\n');
      assert.deepEqual(
        [placed, removed, cleared],
        ['placed 0A0B0C0D', 'removed 01020304', 'removed 01020304 0462137A4E5F80 0A0B0C0D'],
      );
      const { airMicros, carrierMicros, ...rest } = JSON.parse(stats);
      assertKept(rest, { device: '/dev/spidev1.0', busCalls: 0 });
      assert.ok(rest.cards.includes('0A0B0C0D') && airMicros === 0 && carrierMicros === 0, stats);
    });
  };
}

module.exports = { useCommands };
