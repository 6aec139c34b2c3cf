const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { loadKoffi } = require('../../dist/lib/bus/koffi');
const { structuresOf } = require('../../dist/lib/bus/pcsc/library');
const { PLATFORMS, platformOf } = require('../../dist/lib/bus/pcsc/platforms');
const { SystemPcscService } = require('../../dist/lib/bus/pcsc/system-service');
const { VirtualClock } = require('../../dist/lib/simulator/virtual-clock');
const { childrenOf, isRunning, read, startProgram } = require('../support/pcscd-processes');
const { until } = require('../support/until');

const READER = 'Lesegerät 読取 😀 0';
const OFFLINE = { code: 'READER_OFFLINE' };

(process.platform === 'linux' ? describe : describe.skip)('the PC/SC binding', () => {
  const standIns = {};
  let folder, clock, service, contexts, programs;

  before(() => {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'pcsc-binding-'));
    const source = path.join(__dirname, 'pcsc-stand-in.c');
    for (const [system, name] of Object.entries({
      linux: 'LINUX',
      darwin: 'MACOS',
      win32: 'WINDOWS',
    })) {
      const library = path.join(folder, `${system}.so`);
      execFileSync('cc', ['-shared', '-fPIC', `-D${name}`, '-o', library, source]);
      // The stand-in is compiled with this machine's calling convention.
      standIns[system] = { ...platformOf(system), library, convention: '__cdecl' };
    }
  });
  after(() => fs.rmSync(folder, { recursive: true }));

  const use = (platform) => (service = new SystemPcscService({ platform, clock }));
  beforeEach(() => {
    [clock, contexts, programs] = [new VirtualClock(), [], []];
    use(standIns.linux);
  });
  afterEach(async () => {
    for (const context of contexts) await context.release();
    for (const program of programs) program.process.kill('SIGKILL');
    service.dropSpares();
  });

  async function connect() {
    const context = await service.open();
    contexts.push(context);
    const handle = await context.connect(READER, 'shared');
    return { context, handle, pid: Number(await handle.transmit(Buffer.from('pid'))) };
  }

  /** Runs `main(handle, context, marker)` in a program of its own. */
  function run(main, { platform = standIns.linux, ...more } = {}) {
    const marker = path.join(fs.mkdtempSync(path.join(folder, 'run-')), 'blocked');
    const program = startProgram(
      `async (service, [reader, marker]) => {
        const context = await service.open();
        await (${main})(await context.connect(reader, 'shared'), context, marker);
      }`,
      { options: { platform }, data: [READER, marker], ...more },
    );
    programs.push(program);
    program.blocked = () =>
      until(
        () => fs.existsSync(marker),
        () => program.output,
      );
    return program;
  }

  describe('for each system, against a stand-in with its types', () => {
    // The size, then the offsets of the event state, the ATR's length and the ATR; the PCI's size.
    const LAYOUTS = {
      linux: { 8: [80, 24, 32, 40, 16], 4: [56, 12, 16, 20, 8] },
      darwin: { 8: [61, 20, 24, 28, 8], 4: [53, 12, 16, 20, 8] },
      win32: { 8: [64, 20, 24, 28, 8], 4: [56, 12, 16, 20, 8] },
    };
    for (const [system, layouts] of Object.entries(LAYOUTS)) {
      it(`lays the structures out as ${system} does`, async () => {
        const koffi = await loadKoffi();
        const { readerState, pci } = structuresOf(koffi, PLATFORMS[system]);
        const offsets = ['eventState', 'atrLength', 'atr'].map((name) =>
          koffi.offsetof(readerState, name),
        );
        assert.deepEqual(
          [koffi.sizeof(readerState), ...offsets, koffi.sizeof(pci)],
          layouts[koffi.sizeof('void *')],
        );
      });

      it(`makes every call as ${system} expects it`, async () => {
        use(standIns[system]);
        const { context, handle, pid } = await connect();
        assert.deepEqual(await context.listReaders(), [READER, 'Second']);
        const atr = Buffer.from(
          Array.from({ length: system === 'win32' ? 36 : 33 }, (_, i) => i + 1),
        );
        assert.deepEqual(await context.status(READER), { state: 0xfffe0022, atr });
        await assert.rejects(context.status('Second'), { result: 0x80100009 });
        await handle.beginTransaction();
        for (const [code, action] of ['leave', 'reset', 'unpower'].entries()) {
          await handle.reconnect(action);
          assert.deepEqual(await handle.transmit(Buffer.of(7, 0)), Buffer.of(7, 0, code));
        }
        assert.equal((await handle.transmit(Buffer.alloc(0x10001))).length, 0x10002);
        await handle.endTransaction();
        assert.deepEqual(await handle.control(Buffer.alloc(0)), Buffer.alloc(0));
        await handle.disconnect();
        const direct = await context.connect(READER, 'direct');
        assert.deepEqual(await direct.control(Buffer.of(0xe0, 0)), Buffer.of(0xe0, 0));
        await context.release();
        // The stand-in gives no context while an earlier one or its handle is open.
        assert.equal((await connect()).pid, pid);
      });
    }
  });

  describe('without the library', () => {
    it('names the cure, keeps its child, and finds the library once it is installed', async () => {
      const library = path.join(folder, 'late.so');
      use({ ...standIns.linux, library });
      const earlier = childrenOf(process.pid);
      const cure = {
        ...OFFLINE,
        message: /late\.so.*apt install pcscd libpcsclite1.*Docker.*apk add/,
      };
      for (let i = 0; i < 3; i++) await assert.rejects(service.open(), cure);
      const started = childrenOf(process.pid).filter((pid) => !earlier.includes(pid));
      fs.copyFileSync(standIns.linux.library, library);
      assert.deepEqual([(await connect()).pid], started);
    });

    it('is offline if the library lacks a call', async () => {
      use({ ...standIns.linux, library: standIns.darwin.library });
      await assert.rejects(service.open(), { ...OFFLINE, message: /SCardControl/ });
    });
  });

  describe('its child process', () => {
    it('serves one context, and a released context no longer reaches it', async () => {
      const [first, second] = [await connect(), await connect()];
      assert.notEqual(first.pid, second.pid);
      await first.context.release();
      const third = await connect();
      assert.equal(third.pid, first.pid);
      await first.context.release();
      await assert.rejects(first.handle.disconnect(), OFFLINE);
      await assert.rejects(first.context.listReaders(), OFFLINE);
      assert.equal((await third.context.listReaders()).length, 2);
    });

    it('is kept between tries 4 s apart, but not for ever, and ends when idle', async () => {
      const pids = new Set();
      for (let i = 0; i < 100; i++) {
        const { context, pid } = await connect();
        pids.add(pid);
        await context.release();
        await clock.advance(4000);
      }
      assert.equal(pids.size, 2);
      await clock.advance(10_000);
      await until(() => ![...pids].some(isRunning));
      assert.equal(clock.pendingTimers, 0);
    });

    it('is killed by a release during a call', async () => {
      const { context, handle, pid } = await connect();
      const marker = path.join(folder, 'released');
      const rejected = assert.rejects(handle.transmit(Buffer.from(`block ${marker}`)), OFFLINE);
      await until(() => fs.existsSync(marker));
      await context.release();
      await rejected;
      await until(() => !isRunning(pid));
    });

    it('takes only its context with it when it crashes', async () => {
      const { context, handle } = await connect();
      const crashed = { ...OFFLINE, message: /has ended \(SIGABRT\)/ };
      await assert.rejects(handle.transmit(Buffer.from('crash')), crashed);
      await assert.rejects(context.listReaders(), crashed);
      await context.release();
      await connect();
    });

    it('is replaced if it has died while idle', async () => {
      const { context, pid } = await connect();
      await context.release();
      process.kill(pid, 'SIGKILL');
      await until(() => !fs.existsSync(`/proc/${pid}`));
      assert.notEqual((await connect()).pid, pid);
    });

    it('is offline if it cannot be started', async () => {
      const program = startProgram(async (service, _, require) => {
        process.execPath = require('node:path').join(process.execPath, '../no-such-program');
        await service.open().catch((error) => console.log(error.code, error.message));
      });
      assert.deepEqual(await program.ended, [0, null]);
      assert.match(program.output, /^READER_OFFLINE .*cannot be started.*ENOENT/);
    });

    it('outlasts the signals that a whole group gets', async () => {
      const { context, pid } = await connect();
      for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
        process.kill(pid, signal);
        assert.equal((await context.listReaders()).length, 2);
      }
    });

    it('prints nothing, and lets a program end with its context open', async () => {
      const program = run(async (handle) => {
        await handle.transmit(Buffer.from('print'));
        console.log(String(await handle.transmit(Buffer.from('pid'))));
      });
      assert.deepEqual(await program.ended, [0, null]);
      assert.match(program.output, /^\d+\n$/);
      await until(() => !isRunning(Number(program.output)));
    });

    const block = (handle, _, marker) => handle.transmit(Buffer.from(`block ${marker}`));

    it("gets none of the program's Node.js options", async () => {
      const env = { ...process.env, NODE_OPTIONS: '--no-deprecation' };
      const program = run(block, { env, nodeOptions: ['--no-warnings'] });
      await program.blocked();
      const [pid] = childrenOf(program.pid);
      assert.doesNotMatch(read(pid, 'cmdline'), /--no-warnings|\0-e\0/);
      assert.match(read(pid, 'environ'), /PATH=/);
      assert.doesNotMatch(read(pid, 'environ'), /NODE_OPTIONS/);
    });

    for (const system of ['linux', 'darwin']) {
      it(`ends while blocked if the program is killed, in the way for ${system}`, async () => {
        const program = run(block, { platform: standIns[system] });
        await program.blocked();
        const [pid] = childrenOf(program.pid);
        assert.ok(isRunning(pid));
        program.process.kill('SIGKILL');
        await until(() => !isRunning(pid));
      });
    }
  });
});
