const assert = require('node:assert/strict');
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { promisify } = require('node:util');
const { SystemPcscService } = require('../../dist/lib/bus/pcsc/system-service');
const { systemClock } = require('../../dist/lib/clock');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { Field } = require('../../dist/lib/simulator/field');
const { createUsbReader } = require('../../dist/lib/simulator/pcsc/readers');
const { SimulatedPcscService } = require('../../dist/lib/simulator/pcsc/service');
const { VirtualClock } = require('../../dist/lib/simulator/virtual-clock');
const { startPcscd } = require('../support/pcscd');
const { EchoReader, describeContract, outcome } = require('../support/pcscd-contract');
const {
  childrenOf,
  descriptorsOf,
  isRunning,
  startProgram,
} = require('../support/pcscd-processes');
const { until } = require('../support/until');

const NAME = 'Echo 00 00';

describeContract('the real pcscd, through the binding', startPcscd);

describeContract('the simulated smart card service', (options) => {
  const service = new SimulatedPcscService({ clock: systemClock, ...options });
  return Object.assign(service, { service });
});

describe('the binding and a private pcscd', () => {
  let pcscd, reader, cleanups;

  beforeEach(async () => {
    [pcscd, reader, cleanups] = [await startPcscd(), new EchoReader(), []];
    await pcscd.plug(reader);
  });
  afterEach(async () => {
    for (const cleanup of cleanups) await cleanup();
    await pcscd.close();
  });

  async function open() {
    const context = await pcscd.service.open();
    cleanups.push(() => context.release());
    return context;
  }

  function run(main, data) {
    const program = startProgram(main, { env: pcscd.env, data });
    cleanups.push(() => program.process.kill('SIGKILL'));
    program.says = (text) =>
      until(
        () => program.output.includes(text),
        () => program.output,
      );
    return program;
  }

  it('reaches a reader whose long name pcscd has cut in the middle of a letter', async () => {
    await pcscd.plug(new EchoReader('ä'.repeat(70)));
    const context = await open();
    const [, name] = await context.listReaders();
    assert.match(name, /^ä+\uFFFD 01 00$/);
    assert.equal((await context.status(name)).state, 0x22);
    await context.connect(name, 'shared');
  });

  it('refuses a command past the limit, and goes on', async () => {
    const handle = await (await open()).connect(NAME, 'shared');
    assert.equal(await outcome(handle.transmit(Buffer.alloc(70_000))), '08');
    assert.equal(await outcome(handle.transmit(Buffer.alloc(4))), 'ok');
  });

  it('is refused while another program holds the card exclusively', async () => {
    const holder = run(
      async (_, [name, folder], require) => {
        const { linux } = require(`${folder}/pcsc/platforms`).PLATFORMS;
        const koffi = await require(`${folder}/koffi`).loadKoffi();
        const library = require(`${folder}/pcsc/library`).loadLibrary(koffi, linux);
        const [context, exclusive] = [[0], 1];
        library.establishContext(2, null, null, context);
        library.connect(context[0], Buffer.from(`${name}\0`), exclusive, 3, [0], [0]);
        console.log('holding');
        process.stdin.resume();
      },
      [NAME, path.join(__dirname, '../../dist/lib/bus')],
    );
    await holder.says('holding');
    const context = await open();
    assert.equal((await context.status(NAME)).state, 0xa2);
    for (const mode of ['shared', 'direct']) {
      assert.equal(await outcome(context.connect(NAME, mode)), '0b');
    }
    holder.process.stdin.end();
    await until(async () => (await outcome(context.connect(NAME, 'shared'))) === 'ok');
  });

  it('lasts through 40 stops and starts with one child, which leaks nothing', async () => {
    const earlier = childrenOf(process.pid);
    // This clock stands still, so that a slow machine does not let the child run out.
    const service = new SystemPcscService({ env: pcscd.env, clock: new VirtualClock() });
    cleanups.push(() => service.dropSpares());
    const seen = new Set();
    for (let i = 0; i < 40; i++) {
      const context = await service.open();
      const handle = await context.connect(NAME, 'shared');
      await handle.beginTransaction();
      const children = childrenOf(process.pid).filter((pid) => !earlier.includes(pid));
      seen.add(children.map((pid) => `${pid} has ${descriptorsOf(pid)}`).join());
      await pcscd.stop(i % 2 ? 'SIGKILL' : 'SIGTERM');
      assert.equal(await outcome(handle.endTransaction()), '1d');
      await context.release();
      assert.equal(await outcome(service.open()), '1d');
      await pcscd.start();
    }
    assert.match([...seen].join(), /^\d+ has \d+$/);
  });

  it('leaves nothing open in pcscd, after more contexts than pcscd can hold', async () => {
    const before = descriptorsOf(pcscd.pid);
    for (let i = 0; i < 250; i++) {
      const context = await pcscd.service.open();
      await (await context.connect(NAME, 'shared')).beginTransaction();
      await context.release();
    }
    await until(() => descriptorsOf(pcscd.pid) <= before);
  });

  it('gives up opening a frozen pcscd, and leaves no child behind', async () => {
    const earlier = childrenOf(process.pid);
    const clock = new VirtualClock();
    const service = new SystemPcscService({ env: pcscd.env, clock });
    const context = await service.open();
    const [child] = childrenOf(process.pid).filter((pid) => !earlier.includes(pid));
    await pcscd.freeze();
    await context.release();
    await assert.rejects(clock.run(service.open()), {
      code: 'READER_OFFLINE',
      message: /does not answer.*restart pcscd/,
    });
    assert.ok(child);
    await until(() => !isRunning(child));
  });

  describe('with a call that a transaction blocks', () => {
    let holder, program, child;

    beforeEach(async () => {
      holder = await (await open()).connect(NAME, 'shared');
      await holder.beginTransaction();
      program = run(async (service, name) => {
        const context = await service.open();
        process.on('SIGINT', () => console.log('interrupted'));
        process.on('SIGUSR2', () => context.release());
        process.on('SIGHUP', () => process.exit(0));
        const call = context.connect(name, 'shared');
        console.log('calling');
        console.log(
          await call.then(
            () => 'connected',
            (error) => error.code,
          ),
        );
      }, NAME);
      await program.says('calling');
      [child] = childrenOf(program.pid);
    });

    for (const [how, signal, ending] of [
      ['releases its context', 'SIGUSR2', [0, null]],
      ['exits', 'SIGHUP', [0, null]],
      ['is killed', 'SIGKILL', [null, 'SIGKILL']],
    ]) {
      it(`a program that ${how} ends, and so does its child`, async () => {
        assert.ok(isRunning(child));
        program.process.kill(signal);
        assert.deepEqual(await program.ended, ending);
        await until(() => !isRunning(child));
      });
    }

    it("Ctrl-C at the program's terminal lets the call finish", async () => {
      process.kill(-program.pid, 'SIGINT');
      await program.says('interrupted');
      await holder.endTransaction();
      await program.ended;
      assert.equal(program.output, 'calling\ninterrupted\nconnected\n');
    });
  });

  it('keeps pcscd apart from the machine, and nothing of it outlives a killed test', async () => {
    const program = run(async (_, rig, require) => {
      const { pid, env } = await require(rig).startPcscd();
      console.log(JSON.stringify([pid, env.PCSCLITE_CSOCK_NAME]));
    }, require.resolve('../support/pcscd'));
    await program.says('\n');
    const [pid, socket] = JSON.parse(program.output);
    for (const kind of ['mnt', 'net']) {
      assert.notEqual(
        fs.readlinkSync(`/proc/${pid}/ns/${kind}`),
        fs.readlinkSync(`/proc/self/ns/${kind}`),
      );
    }
    assert.equal(
      fs.statSync(`/proc/${pid}/root/run/pcscd/pcscd.comm`).ino,
      fs.statSync(socket).ino,
    );
    program.process.kill('SIGKILL');
    await until(() => !isRunning(pid) && !fs.existsSync(path.join(socket, '../../..')));
  });

  describe('other programs, on a simulated ACR122U', () => {
    const ATR = '3B 8F 80 01 80 4F 0C A0 00 00 03 06 03 00 01 00 00 00 00 6A';
    let name, context;

    async function outputOf(program, args, input = '') {
      const running = promisify(execFile)(program, args, { env: pcscd.env, timeout: 60_000 });
      running.child.stdin.on('error', () => {}).end(input); // A program need not read it.
      return (await running).stdout;
    }

    beforeEach(async () => {
      const field = new Field();
      const acr122u = createUsbReader({ model: 'acr122u', clock: systemClock, field, pollMs: 20 });
      cleanups.push(() => acr122u.close());
      await pcscd.plug(acr122u);
      field.place(createCard({ type: 'classic-1k', uid: 'A1B2C3D4' }));
      context = await open();
      [, name] = await context.listReaders();
      await until(async () => (await context.status(name)).state & 0x20);
    });

    it('pcsc_scan shows the reader and the ATR of a Classic 1K', async () => {
      const output = await outputOf('pcsc_scan', ['-n', '-c']);
      assert.match(
        output,
        new RegExp(`ACS ACR122U PICC Interface 01 00[^]*inserted[^]*ATR: ${ATR}`),
      );
    });

    it('scriptor writes a block, which the binding reads', async () => {
      const data = '00 11 22 33 44 55 66 77 88 99 AA BB CC DD EE FF';
      const login = ['FF 82 00 00 06 FF FF FF FF FF FF', 'FF 86 00 00 05 01 00 04 60 00'];
      const script = ['FF CA 00 00 00', ...login, `FF D6 00 04 10 ${data}`, ''].join('\n');
      const output = await outputOf('scriptor', ['-r', name], script);
      const answers = [...output.matchAll(/^< (.*) :/gm)].map(([, bytes]) => bytes);
      assert.deepEqual(answers, ['A1 B2 C3 D4 90 00', '90 00', '90 00', '90 00']);
      const bytesOf = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
      const handle = await context.connect(name, 'shared');
      for (const command of login) await handle.transmit(bytesOf(command));
      assert.deepEqual(await handle.transmit(bytesOf('FF B0 00 04 10')), bytesOf(`${data} 90 00`));
    });
  });
});
