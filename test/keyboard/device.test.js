const assert = require('node:assert/strict');
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { promisify } = require('node:util');
const { openReader } = require('../../dist/lib');
const devices = require('../../dist/lib/bus/keyboard-devices');
const { createReader } = require('../../dist/lib/front-ends/create-reader');
const { FifoKeyboard } = require('../support/keyboard');
const { until } = require('../support/until');

describe('the device of a keyboard reader', () => {
  let fifo, readers;
  beforeEach(() => ([fifo, readers] = [new FifoKeyboard(), []]));
  afterEach(async () => {
    for (const reader of readers) await reader.close();
    assert.equal(fifo.openedBy(), 0);
    fifo.remove();
  });

  async function open(settings) {
    const reader = await openReader({ bus: 'keyboard', device: fifo.device, ...settings });
    const events = [];
    for (const name of ['arrived', 'left']) reader.on(name, ({ uid }) => events.push([name, uid]));
    readers.push(reader);
    const isIn = (status) => until(() => reader.information.status === status);
    return { reader, events, isIn };
  }
  const visits = (...texts) =>
    texts.flatMap((text) => [
      ['arrived', text],
      ['left', text],
    ]);
  const offline = (message) => ({ code: 'READER_OFFLINE', message });

  /** Runs `work` in a new process, with the library and the device. Gives what it gives. */
  async function inChild(work, env) {
    const script = `(${work})(require('./dist/lib'), { bus: 'keyboard', device: process.argv[1] })
      .catch((error) => error.message).then((result) => console.log(JSON.stringify(result)))`;
    const options = { env: { ...process.env, ...env }, cwd: path.join(__dirname, '../..') };
    const run = promisify(execFile)(process.execPath, ['-e', script, fifo.device], options);
    return JSON.parse((await run).stdout);
  }

  it('gives one arrival and one removal a tap, whatever the poll interval', async () => {
    const { events } = await open({ pollInterval: 60_000 });
    fifo.type('0012345678\n0012345678\n007,00736\te0020755');
    await until(() => events.length === 8);
    assert.deepEqual(events, visits('0012345678', '0012345678', '007,00736', 'e0020755'));
  });

  it('gives no half number when it is unplugged in mid-tap, and comes back', async () => {
    const { reader, events, isIn } = await open({ removalDelay: 600_000 });
    fifo.type('1111\n2222');
    fifo.unplug();
    await isIn('offline');
    await until(() => /not plugged in.*event0/.test(reader.information.error));
    assert.deepEqual(events, visits('1111'));
    fifo.plug();
    fifo.type('22\n');
    await isIn('online');
    fifo.type('3333\n');
    await until(() => events.length > 2);
    await reader.close();
    assert.deepEqual(events, visits('1111', '3333'));
  });

  it('warns once that a FIFO cannot be grabbed, and is free after a stop at any moment', async () => {
    const { reader } = createReader({ bus: 'keyboard', device: fifo.device });
    const warnings = [];
    reader.on('log', (level, text) => warnings.push(`${level} ${text}`));
    for (const isFarEnough of [
      () => true,
      () => fifo.openedBy(),
      () => reader.state.status === 'online',
      () => reader.state.status === 'online',
    ]) {
      reader.start();
      await until(isFarEnough);
      await reader.stop();
      await until(() => !fifo.openedBy());
    }
    assert.equal(warnings.length, 1);
    assert.match(warnings[0], /^warn .*typed into the console.*ENOTTY/);
  });

  it('refuses every job on a card at once, online or not', async () => {
    const { reader, isIn } = await open();
    const refusal = { code: 'UNSUPPORTED', message: /only types/ };
    for (const status of ['online', 'offline']) {
      await isIn(status);
      await assert.rejects(reader.waitForCard(), refusal);
      for (const card of [{ uid: '007,00736', typed: true }, { uid: '0012345678' }, undefined]) {
        await assert.rejects(reader.read(card, { block: 4 }), refusal);
      }
      assert.equal((await reader.control({ operation: 'info' })).bus, 'keyboard');
      if (status === 'online') fifo.unplug();
    }
    const chip = await openReader();
    readers.push(chip);
    chip.simulate('classic-1k', '00459488');
    await assert.rejects(chip.read({ uid: '00459488', typed: true }, { block: 4 }), refusal);
  });

  it('is refused with the cause if it is none, no input device, or taken', async () => {
    const [file, link] = ['file', 'link'].map((name) => path.join(fifo.folder, name));
    fs.writeFileSync(file, fifo.typist.type('1234\n').take());
    fs.symlinkSync(fifo.device, link);
    await assert.rejects(open({ device: ' ' }), offline(/^No device is chosen.*\/dev\/input/));
    for (const device of [file, fifo.folder, '/dev/null']) {
      await assert.rejects(open({ device }), offline(/no input device/));
    }
    await open({ name: 'Door' });
    await assert.rejects(open({ device: link }), offline(/used by the reader "Door"/));
  });

  it('names the group, Docker, and the need for Linux', async () => {
    const asStranger = ({ openReader }, settings) => {
      if (process.getuid() === 0) process.setuid(65534);
      return openReader(settings);
    };
    fs.chmodSync(fifo.device, 0);
    assert.match(await inChild(asStranger), /denied.*usermod -aG input.*Docker/);
    const onMac = ({ openReader }, settings) => {
      Object.defineProperty(process, 'platform', { value: 'darwin' });
      return openReader(settings);
    };
    assert.match(await inChild(onMac), /only on Linux/);
  });

  it('is read without koffi', async () => {
    const withoutKoffi = async (_, settings) => {
      require('./dist/lib/bus/koffi').loadIoctl = () => Promise.reject(new Error('No koffi.'));
      const { reader } = require('./dist/lib/front-ends/create-reader').createReader(settings);
      const { once } = require('node:events');
      reader.start();
      const [[, warning]] = await Promise.all([once(reader, 'log'), once(reader, 'state')]);
      const keys = new (require('./test/support/keyboard').Typist)().type('0815\n').take();
      require('node:fs').writeFileSync(settings.device, keys);
      const [{ uid }] = await once(reader, 'arrived');
      await reader.stop();
      return `${uid} ${warning}`;
    };
    assert.match(await inChild(withoutKoffi), /^0815 .*cannot be grabbed.*No koffi/);
  });

  it('is grabbed through the real ioctl, waits for another grab, and survives ENODEV', async () => {
    const story = async ({ openReader }, settings) => {
      const { execFileSync } = require('node:child_process');
      const { until } = require('./test/support/until');
      const { openLinuxKeyboard } = require('./dist/lib/bus/linux-keyboard');
      const other = await openLinuxKeyboard(settings.device);
      const lines = [await openReader(settings).catch((error) => error.message)];
      await other.close();
      const reader = await openReader(settings);
      reader.on('log', (level, text) => lines.push(`${level} ${text}`));
      execFileSync('rm', [settings.device]);
      await until(() => reader.information.status === 'offline');
      execFileSync('mkfifo', [settings.device]);
      await until(() => reader.information.status === 'online');
      await reader.close();
      return lines.map((line) => line.split('.')[0]);
    };
    assert.deepEqual(await inChild(story, fifo.asEvdev()), [
      'Another program has grabbed the reader',
      'error The reader is unplugged',
      'info The reader is working again',
    ]);
    const thrice = ['grab', 'monotonic', 'no scan codes'].flatMap((call) => [call, call, call]);
    assert.deepEqual(fifo.calls.sort(), thrice);
  });

  it('is listed by id, and by path if it has no id of its own', async () => {
    const input = path.join(fifo.folder, 'dev/input');
    assert.deepEqual(await devices.listKeyboards(fifo.folder), []);
    const links = {
      'by-id/usb-Sycreader-event-kbd': 'event4',
      'by-id/usb-Mouse-event-mouse': 'event2',
      'by-id/usb-Gone-event-kbd': 'event9',
      'by-path/usb-0:1.2:1.0-event-kbd': 'event3',
      'by-path/usb-0:1.3:1.0-event-kbd': 'event4',
      'by-path/usbv2-0:1.2:1.0-event-kbd': 'event3',
    };
    for (const [link, target] of Object.entries(links)) {
      fs.mkdirSync(path.dirname(path.join(input, link)), { recursive: true });
      if (target !== 'event9') fs.writeFileSync(path.join(input, target), '');
      fs.symlinkSync(`../${target}`, path.join(input, link));
    }
    assert.deepEqual(await devices.listKeyboards(fifo.folder), [
      '/dev/input/by-id/usb-Sycreader-event-kbd',
      '/dev/input/by-path/usb-0:1.2:1.0-event-kbd',
    ]);
  });

  it('is told from other devices by its number, or by its name while it is missing', async () => {
    const isEvent = (rdev, isCharacter = true) =>
      devices.isEventDevice({ rdev, isCharacterDevice: () => isCharacter });
    const [event0, event32, mice, ttyS0] = [0xd40, 0x100d00, 0xd3f, 0x440];
    assert.deepEqual(
      [isEvent(event0), isEvent(event32), isEvent(mice), isEvent(ttyS0), isEvent(event0, false)],
      [true, true, false, false, false],
    );
    const paths = ['/dev/input/by-id/none-event-kbd', '/dev/null', fifo.device, '/dev/input/x', ''];
    const answers = await Promise.all(paths.map(devices.isInputEventDevice));
    assert.deepEqual(answers, [true, false, false, false, false]);
  });
});
