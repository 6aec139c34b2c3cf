const { execFile, spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const os = require('node:os');
const path = require('node:path');
const { promisify } = require('node:util');
const { SystemPcscService } = require('../../dist/lib/bus/pcsc/system-service');
const { PluggedReader, emptySlot, onMessages } = require('./pcscd-reader');
const { until } = require('./until');

const PCSCD = '/usr/sbin/pcscd';
const BUNDLE = 'simulated.bundle/Contents';
const DRIVER = `${BUNDLE}/Linux/driver.so`;
const PURPOSES = ['hotplug', 'serveCalls', 'serveWaits'];
const ACTIONS = { listEnd: 0, add: 1, remove: 2 };
const INFO_PLIST = `<plist version="1.0"><dict>
<key>CFBundleExecutable</key>
<string>driver.so</string>
<key>ifdVendorID</key>
<string>0x0001</string>
<key>ifdProductID</key>
<string>0x0001</string>
<key>ifdFriendlyName</key>
<string>Simulated</string>
</dict></plist>
`;
/** pcscd's folders are fixed, so ours are mounted over them, where only it sees that. */
const IN_NAMESPACE = `mount -n --bind drivers /usr/lib/pcsc/drivers && mount -n --bind run /run &&
  LD_PRELOAD=/usr/lib/pcsc/drivers/${DRIVER} exec ${PCSCD} --foreground --config /run/no-readers "$@"`;

const run = promisify(execFile);
let prepared;

/** Gives the compiled driver, and the options that this pcscd needs. */
async function prepare(folder) {
  const output = path.join(folder, 'driver.so');
  const source = path.join(__dirname, 'pcscd-driver.c');
  await run('cc', ['-Wall', '-shared', '-fPIC', '-I/usr/include/PCSC', '-o', output, source]);
  const { stdout: help } = await run(PCSCD, ['--help']);
  return { driver: fs.readFileSync(output), options: help.match(/--disable-polkit/) ?? [] };
}

/** A folder that is removed when `remove` is called or this process ends, however it ends. */
function temporaryFolder() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'pcscd-'));
  const janitor = spawn('sh', ['-c', 'read -r _; rm -rf "$0"', folder], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const removed = once(janitor, 'exit');
  return { folder, remove: () => (janitor.stdin.end(), removed) };
}

class Pcscd {
  #temporary = temporaryFolder();
  #server = net.createServer((socket) => this.#accept(socket));
  #plugged = new Map();
  #nextId = 0;
  #allowsEscapes;
  /** The running pcscd: its process, its hot-plug connection, and its count of unanswered events. */
  #daemon;

  /** What pcscd has printed, in all its runs. */
  log = '';
  /** This process's environment, with the way to this pcscd. */
  env = { ...process.env, PCSCLITE_CSOCK_NAME: this.#path('run/pcscd/pcscd.comm') };
  service = new SystemPcscService({ env: this.env });

  constructor(allowsEscapes) {
    this.#allowsEscapes = allowsEscapes;
  }

  get pid() {
    return this.#daemon?.process.pid;
  }

  /** Resolves once clients see the readers that are plugged in. */
  async start() {
    const { driver, options } = await (prepared ??= prepare(this.#path()));
    if (this.#daemon) return;
    if (!this.#server.listening) this.#install(driver);
    const namespaces = process.getuid() === 0 ? '-mn' : '-mnUr';
    const child = spawn('unshare', [namespaces, 'sh', '-c', IN_NAMESPACE, 'sh', ...options], {
      cwd: this.#path(),
      env: { PATH: process.env.PATH },
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    const daemon = (this.#daemon = { process: child, unanswered: 0 });
    for (const output of [child.stdout, child.stderr]) output.on('data', (s) => (this.log += s));
    child.on('error', (error) => (this.log += error.message));
    daemon.ended = new Promise((resolve) => child.on('close', resolve)).then(() => {
      this.#daemon = undefined;
      for (const reader of this.#readers) reader.isWatched = false;
    });
    await this.#settled();
    if (!this.#daemon) throw new Error(`pcscd did not start:\n${this.log}`);
  }

  /** SIGTERM is what systemd sends. SIGKILL leaves the socket's file behind, as a crash does. */
  async stop(signal = 'SIGTERM') {
    const daemon = this.#daemon;
    daemon?.process.kill(daemon.isFrozen ? 'SIGKILL' : signal);
    await daemon?.ended;
  }

  /** No call that is made after this gets an answer, whether or not it is awaited. */
  async freeze() {
    if (!this.#daemon) return;
    this.#daemon.isFrozen = true;
    this.#daemon.process.kill('SIGSTOP');
    const tasks = `/proc/${this.pid}/task`;
    const isRunning = (task) => {
      try {
        return !/\) [TZX] /.test(fs.readFileSync(`${tasks}/${task}/stat`, 'utf8'));
      } catch {
        return false; // That thread has just ended.
      }
    };
    const deadline = Date.now() + 45_000;
    while (fs.readdirSync(tasks).some(isRunning)) {
      if (Date.now() > deadline) throw new Error('pcscd did not freeze.');
    }
  }

  async thaw() {
    if (!this.#daemon) return;
    this.#daemon.isFrozen = false;
    this.#daemon.process.kill('SIGCONT');
    await this.#settled();
  }

  /**
   * Clients see the reader under its name and two numbers, such as "… 00 00". Its SAM or contact
   * slot, if it has one, comes before it and stays empty.
   */
  async plug(usbReader) {
    if (this.#plugged.has(usbReader)) return;
    const slots = usbReader.secondName ? [emptySlot(usbReader.secondName), usbReader] : [usbReader];
    const readers = slots.map(
      (slot) => new PluggedReader(String(this.#nextId++), slot, this.#allowsEscapes),
    );
    this.#plugged.set(usbReader, readers);
    for (const reader of readers) this.#announce('add', reader);
    await this.#settled();
  }

  /** Can take a second, for which pcscd sleeps when its driver has lost a device. */
  async unplug(usbReader) {
    const readers = this.#plugged.get(usbReader) ?? [];
    this.#plugged.delete(usbReader);
    for (const reader of readers) {
      reader.unplug();
      this.#announce('remove', reader);
    }
    await this.#settled();
  }

  /** False while it has yet to learn that this reader's card has come or gone. */
  hasCaughtUpWith(usbReader) {
    const isAwake = this.#daemon && !this.#daemon.isFrozen;
    return !isAwake || (this.#plugged.get(usbReader)?.at(-1).hasPcscdCaughtUp ?? true);
  }

  async close() {
    this.service.dropSpares();
    await this.stop('SIGKILL');
    for (const usbReader of [...this.#plugged.keys()]) await this.unplug(usbReader);
    this.#server.close();
    await this.#temporary.remove();
  }

  get #readers() {
    return [...this.#plugged.values()].flat();
  }

  #path(name = '') {
    return path.join(this.#temporary.folder, name);
  }

  #install(driver) {
    for (const folder of ['run/pcscd', 'run/no-readers', `drivers/${BUNDLE}/Linux`]) {
      fs.mkdirSync(this.#path(folder), { recursive: true });
    }
    fs.writeFileSync(this.#path(`drivers/${BUNDLE}/Info.plist`), INFO_PLIST);
    fs.writeFileSync(this.#path(`drivers/${DRIVER}`), driver);
    this.#server.listen(this.#path('run/link'));
  }

  /** A connection's first message says what it is for. */
  #accept(socket) {
    let handle;
    socket.on('error', () => {}); // pcscd is killed at any moment.
    onMessages(socket, (code, body) => {
      if (handle) return handle(code, body);
      const reader = this.#readers.find(({ id }) => id === body.toString());
      if (PURPOSES[code] === 'hotplug' && this.#daemon) handle = this.#serveHotplug(socket);
      else if (reader) handle = reader[PURPOSES[code]](socket);
      else socket.destroy();
    });
  }

  #serveHotplug(socket) {
    const daemon = this.#daemon;
    daemon.hotplug = socket;
    for (const reader of this.#readers) this.#announce('add', reader);
    this.#announce('listEnd', { id: '', name: '' });
    return () => daemon.unanswered--;
  }

  #announce(action, { id, name }) {
    if (!this.#daemon?.hotplug) return;
    const device = Buffer.alloc(256);
    device.writeUInt32LE(ACTIONS[action]);
    device.write(id, 4, 11);
    device.write(name, 16, 239);
    this.#daemon.unanswered++;
    this.#daemon.hotplug.write(device);
  }

  /** Waits until pcscd has caught up with the plugging, unless it is in no state to. */
  #settled() {
    const isSettled = () => {
      if (!this.#daemon || this.#daemon.isFrozen) return true;
      const areWatched = this.#readers.every((reader) => reader.isWatched);
      return this.#daemon.hotplug && this.#daemon.unanswered === 0 && areWatched;
    };
    return until(isSettled, () => `pcscd to take in its readers:\n${this.log}`);
  }
}

/**
 * Starts the system's real pcscd where nothing else sees it: it has no network, no USB and not the
 * machine's /run/pcscd. Its readers are the `UsbReader`s that the test plugs in. Close it when done.
 */
async function startPcscd({ allowsEscapes = false } = {}) {
  const pcscd = new Pcscd(allowsEscapes);
  try {
    await pcscd.start();
  } catch (error) {
    await pcscd.close();
    throw error;
  }
  return pcscd;
}

module.exports = { startPcscd };
