// A reader that types. Its key codes come from the kernel's header, and not from the code under test.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');

const HEADER = fs.readFileSync('/usr/include/linux/input-event-codes.h', 'utf8');
const CODES = Object.fromEntries(
  [...HEADER.matchAll(/#define (\w+)\s+(\w+)/g)].map(([, name, value]) => [name, Number(value)]),
);
/** What a key gives without and with Shift. */
const PUNCTUATION = {
  ...Object.fromEntries([...')!@#$%^&*('].map((sign, digit) => [digit, `${digit}${sign}`])),
  MINUS: '-_',
  EQUAL: '=+',
  LEFTBRACE: '[{',
  RIGHTBRACE: ']}',
  SEMICOLON: ';:',
  APOSTROPHE: '\'"',
  GRAVE: '`~',
  BACKSLASH: '\\|',
  COMMA: ',<',
  DOT: '.>',
  SLASH: '/?',
  SPACE: ' ',
  ENTER: '\n',
  TAB: '\t',
};

function keyFor(character) {
  if (/[a-z]/i.test(character)) return [character.toUpperCase(), /[A-Z]/.test(character)];
  const [name, signs] = Object.entries(PUNCTUATION).find(([, both]) => both.includes(character));
  return [name, signs.indexOf(character) === 1];
}

/** Collects events as a USB keyboard's driver makes them, 4 ms apart. */
class Typist {
  time = 1_800_000_000_990;
  #events = [];

  constructor(longBytes = /64/.test(process.arch) ? 8 : 4) {
    this.longBytes = longBytes;
  }

  event(type, code, value) {
    const { longBytes, time } = this;
    const bytes = Buffer.alloc(2 * longBytes + 8);
    bytes.writeUInt32LE(Math.floor(time / 1000), 0);
    bytes.writeUInt32LE((time % 1000) * 1000, longBytes);
    bytes.writeUInt16LE(CODES[type], 2 * longBytes);
    bytes.writeUInt16LE(CODES[code], 2 * longBytes + 2);
    bytes.writeInt32LE(value, 2 * longBytes + 4);
    this.#events.push(bytes);
    return this;
  }

  key(name, value) {
    this.event('EV_MSC', 'MSC_SCAN', 1).event('EV_KEY', `KEY_${name}`, value);
    return this.event('EV_SYN', 'SYN_REPORT', 0).wait(4);
  }

  press(...names) {
    for (const name of names) this.key(name, 1).key(name, 0);
    return this;
  }

  type(text) {
    for (const [name, isShifted] of [...text].map(keyFor)) {
      if (isShifted) this.key('LEFTSHIFT', 1).press(name).key('LEFTSHIFT', 0);
      else this.press(name);
    }
    return this;
  }

  wait(ms) {
    this.time += ms;
    return this;
  }

  /** The events since the last call. */
  take() {
    return Buffer.concat(this.#events.splice(0));
  }
}

/** A FIFO in a folder of its own, which stands for the device. */
class FifoKeyboard {
  folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'nfc-keyboard-')));
  device = path.join(this.folder, 'event0');
  typist = new Typist();
  #fd;

  constructor() {
    this.plug();
  }

  plug() {
    execFileSync('mkfifo', [this.device]);
    this.#fd = fs.openSync(this.device, 'r+');
  }

  unplug() {
    fs.rmSync(this.device);
    fs.closeSync(this.#fd);
    this.#fd = undefined;
  }

  type(text) {
    fs.writeSync(this.#fd, this.typist.type(text).take());
  }

  /** How many descriptors of that process have it open, apart from the writing one. */
  openedBy(pid = process.pid) {
    const target = (fd) => {
      try {
        return fs.readlinkSync(`/proc/${pid}/fd/${fd}`);
      } catch {
        return ''; // It has been closed since.
      }
    };
    const all = fs
      .readdirSync(`/proc/${pid}/fd`)
      .filter((fd) => target(fd).startsWith(this.device));
    return all.filter((fd) => pid !== process.pid || Number(fd) !== this.#fd).length;
  }

  /** The environment in which a new process takes the FIFO for an input event device. */
  asEvdev() {
    const [library, log] = ['evdev.so', 'calls'].map((name) => path.join(this.folder, name));
    const source = path.join(__dirname, 'keyboard-preload.c');
    execFileSync('cc', ['-shared', '-fPIC', '-o', library, source, '-ldl']);
    fs.writeFileSync(log, '');
    return { LD_PRELOAD: library, FAKE_EVDEV: this.device, FAKE_EVDEV_LOG: log };
  }

  get calls() {
    return fs.readFileSync(path.join(this.folder, 'calls'), 'utf8').split('\n').filter(Boolean);
  }

  remove() {
    if (this.#fd !== undefined) fs.closeSync(this.#fd);
    fs.rmSync(this.folder, { recursive: true });
  }
}

module.exports = { FifoKeyboard, Typist };
