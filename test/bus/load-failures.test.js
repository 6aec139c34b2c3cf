const assert = require('node:assert/strict');
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { promisify } = require('node:util');
const { inRoot } = require('../../scripts/project');

const PACKAGES = {
  'spi-device': ['spi-device', 'bindings', 'file-uri-to-path'],
  'i2c-bus': ['i2c-bus', 'bindings', 'file-uri-to-path'],
  serialport: ['serialport', '@serialport', 'node-gyp-build', 'debug', 'ms'],
  koffi: ['koffi'],
  "koffi's binary": ['@koromix'],
};
const KOFFI = ['koffi', "koffi's binary"];

/** In the child: tries twice, as a reader does, and prints both errors. */
async function open(what, { machine, arch, libraries, dlopenError }) {
  const fs = require('node:fs');
  const { readFileSync } = fs;
  if (machine) require('node:os').machine = () => machine;
  if (arch) Object.defineProperty(process, 'arch', { value: arch });
  if (libraries) {
    fs.readFileSync = (file, ...rest) =>
      file === '/proc/self/maps' ? libraries : readFileSync(file, ...rest);
  }
  if (dlopenError) {
    process.dlopen = () => {
      throw new Error(dlopenError);
    };
  }
  const attempt = {
    spi: () => require('./dist/lib/bus/linux-spi').openLinuxSpi('/dev/spidev99.9', 1e6),
    i2c: () => require('./dist/lib/bus/linux-i2c').openLinuxI2c('/dev/i2c-9999', 0x28),
    uart: () => require('./dist/lib/bus/linux-serial').openLinuxSerial('/dev/no-such-port', 9600),
    koffi: () => require('./dist/lib/bus/koffi').loadKoffi(),
  }[what];
  const outcome = () => attempt().then(String, ({ code, message }) => `${code}: ${message}`);
  console.log(JSON.stringify([await outcome(), await outcome()]));
}

describe('native code that does not load', () => {
  let folder;
  beforeEach(() => {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-load-'));
    fs.symlinkSync(inRoot('dist'), path.join(folder, 'dist'));
    fs.mkdirSync(path.join(folder, 'node_modules'));
  });
  afterEach(() => fs.rmSync(folder, { recursive: true }));

  /** Opens a bus where only these packages are installed, `unbuilt` ones without their binaries. */
  async function failure(what, { installed = [], unbuilt = [], ...machine } = {}) {
    const filter = (file) => !/\.node$|\/(build|vendor|doc)$/.test(file);
    for (const name of new Set([...installed, ...unbuilt].flatMap((one) => PACKAGES[one]))) {
      const [from, to] = [inRoot('node_modules', name), path.join(folder, 'node_modules', name)];
      if (installed.some((one) => PACKAGES[one].includes(name))) fs.symlinkSync(from, to);
      else fs.cpSync(from, to, { recursive: true, filter });
    }
    const script = `(${open})(${JSON.stringify(what)}, ${JSON.stringify(machine)})`;
    const flags = ['--preserve-symlinks', '-e', script];
    const { stdout } = await promisify(execFile)(process.execPath, flags, { cwd: folder });
    const [first, second] = JSON.parse(stdout);
    assert.equal(second, first);
    assert.match(first, /^READER_OFFLINE: /);
    return first;
  }

  const ARMV6 = { machine: 'armv6l' };
  const ALPINE_ARM = { arch: 'arm', libraries: '/lib/ld-musl-armhf.so.1' };
  const BULLSEYE_ARM = { arch: 'arm', libraries: '/lib/arm-linux-gnueabihf/libc-2.31.so' };
  const BOOKWORM_ARM = {
    machine: 'armv7l',
    arch: 'arm',
    libraries: '/lib/arm-linux-gnueabihf/libc.so.6',
  };
  const OTHER_NODE = { dlopenError: 'was compiled against NODE_MODULE_VERSION 108.' };
  const OLD_GLIBC = { dlopenError: "/lib/libc.so.6: version `GLIBC_2.34' not found" };
  const INSTALL = /\. In the Node-RED user folder .*, run "npm install --include=optional", and/;
  const REBUILD = /compiler .* allowScripts.spi-device=true --json" and "npm rebuild spi-device /;

  for (const [title, what, options, cause, cure] of [
    ['no optional package', 'spi', {}, /"spi-device" is not installed.*"koffi" is not/, INSTALL],
    ['no optional package', 'i2c', {}, /"i2c-bus" is not installed.*"koffi" is not/, INSTALL],
    ['no optional package', 'uart', {}, /"serialport" is not installed/, INSTALL],
    ['no optional package', 'koffi', {}, /"koffi" is not installed/, INSTALL],
    ['no optional package on ARMv7', 'spi', BOOKWORM_ARM, /"koffi" is not installed/, INSTALL],
    [
      'no script run, and koffi without its binary',
      'i2c',
      { unbuilt: ['i2c-bus', 'koffi'] },
      /"i2c-bus" was not built.*npm 12.*"koffi" has no binary for this machine \(linux /,
      INSTALL,
    ],
    [
      'no script run on ARMv6, where koffi is left alone though it would load',
      'spi',
      { unbuilt: ['spi-device'], installed: KOFFI, ...ARMV6 },
      /"spi-device" was not built.*"koffi" has no binary for an ARMv6/,
      REBUILD,
    ],
    [
      'a new Node.js on ARMv6',
      'spi',
      { installed: ['spi-device'], ...OTHER_NODE, ...ARMV6 },
      /"spi-device" was built for another Node.js than v\d+/,
      REBUILD,
    ],
    [
      'a failed build on 32-bit Alpine',
      'i2c',
      ALPINE_ARM,
      /"i2c-bus" is not installed.*"koffi" has no binary for Alpine/,
      /compiler .* allowScripts.i2c-bus=true --json" and "npm install --include=optional /,
    ],
    ['ARMv6', 'koffi', { installed: KOFFI, ...ARMV6 }, /ARMv6/, /Use a newer board/],
    ['32-bit Bullseye', 'koffi', BULLSEYE_ARM, /"koffi" needs a newer glibc/, /Upgrade to/],
    [
      'no binary',
      'uart',
      { unbuilt: ['serialport'] },
      /"serialport" has no binary for this machine/,
      /allowScripts.@serialport\/bindings-cpp=true .* "npm rebuild @serialport\/bindings-cpp /,
    ],
    [
      'an old glibc',
      'uart',
      { installed: ['serialport'], ...OLD_GLIBC },
      /"serialport" needs a newer glibc/,
      /Install a compiler/,
    ],
    [
      'an unknown fault',
      'uart',
      { installed: ['serialport'], dlopenError: 'file too short\nand more' },
      /"serialport" cannot be loaded \(file too short\)/,
      /Install a compiler/,
    ],
  ]) {
    it(`${what}: ${title}`, async () => {
      const message = await failure(what, options);
      assert.match(message, cause);
      assert.match(message, cure);
    });
  }

  for (const [title, options] of [
    ['absent', { installed: KOFFI }],
    ['not built', { installed: KOFFI, unbuilt: ['spi-device'] }],
  ]) {
    it(`gets as far as the device when the addon is ${title}`, async () => {
      assert.match(await failure('spi', options), /spidev99.9 does not exist/);
    });
  }
});
