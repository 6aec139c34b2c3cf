const assert = require('node:assert/strict');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { ACK, awake, bench, frame, hex, negatedSum, text, WAKE } = require('./pn532-bench');

const mirrored = (bytes) =>
  bytes.map((byte) => parseInt([...byte.toString(2).padStart(8, '0')].reverse().join(''), 2));

const NACK = '0000FFFF0000';
const GET_VERSION = '0000FF02FED4022A00';
const VERSION = '0000FF06FAD50332010607E800';
const SYNTAX_ERROR = '0000FF01FF7F8100';
const CLASSIC = { type: 'classic-1k', uid: 'EB95B2B1' };
const LISTED = '0101000408' + '04EB95B2B1';

describe('the simulated pn532', () => {
  it('loses the frame that wakes it, and has no field before SAMConfiguration', async () => {
    const { send, ask, field } = bench();
    assert.equal(await send(GET_VERSION), '');
    assert.equal(await send(WAKE + GET_VERSION), ACK + VERSION);
    assert.match(await send(WAKE + frame('320101')), /D533/);
    assert.equal(field.carrierOn, false);
    await send(WAKE + frame('1401'));
    await ask('320101');
    assert.equal(field.carrierOn, true);
  });

  it('falls asleep again before SAMConfiguration: after a response, an ACK or a pause', async () => {
    for (const [before, ms] of [
      [GET_VERSION, 4],
      [ACK, 4],
      ['', 6],
    ]) {
      const { send } = bench({ dozeMicros: 5000 });
      await send(WAKE + before, ms);
      assert.equal(await send(frame('1401')), '', before);
    }
  });

  it('misses the given share of frames, and one that follows a response at once', async () => {
    const { send, simulator, port, clock } = await awake([], { uartDeafMicros: 1000 });
    await clock.run(port.write(hex(GET_VERSION)).then(() => port.read(19, 100)));
    assert.equal(await send(GET_VERSION), '');
    simulator.twin.missCommands(0.25, 3);
    let missed = 0;
    for (let count = 0; count < 200; count++) if (!(await send(GET_VERSION))) missed++;
    assert.ok(missed > 30 && missed < 70 && missed === simulator.twin.counts.missed, `${missed}`);
    simulator.twin.missCommands(0);
    assert.equal(await send(GET_VERSION), ACK + VERSION);
    assert.throws(() => simulator.twin.missCommands(2), { code: 'INVALID_INPUT' });
  });

  it('wakes from PowerDown only by the sources named', async () => {
    const { send, ask } = await awake();
    assert.equal(await ask('1620'), '00');
    assert.equal(await send(WAKE + GET_VERSION), '');
  });

  it('ignores wrong checksums, refuses unknown commands and repeats on a NACK', async () => {
    const { send } = await awake();
    assert.equal(await send('0000FF02FDD4022A00'), '');
    assert.equal(await send('0000FF02FED4022B00'), '');
    for (const command of ['FE', '4A0300', '3205FF', '0663'])
      assert.equal(await send(frame(command)), ACK + SYNTAX_ERROR, command);
    await send(GET_VERSION);
    assert.equal(await send(NACK), VERSION);
  });

  it('takes and gives extended frames, up to 264 bytes', async () => {
    const { send } = await awake();
    const extended = (body) => {
      const size = Buffer.of(body.length >> 8, body.length);
      return `0000FFFFFF${text(Buffer.of(...size, negatedSum(size), ...body, negatedSum(body)))}00`;
    };
    const echo = (start, count) => extended(hex(`${start}00${'5A'.repeat(count)}`));
    assert.equal(await send(echo('D400', 262)), ACK + echo('D501', 262));
    assert.equal(await send(echo('D400', 263)), '');
  });

  it("changes its rate only after the host's ACK", async () => {
    const { send, ask, port } = await awake();
    await ask('1005');
    assert.equal(await send(GET_VERSION), ACK + VERSION);
    await ask('1005');
    assert.equal(await send(ACK + GET_VERSION), '');
    await port.setBaudRate(230_400);
    assert.equal(await send(GET_VERSION), ACK + VERSION);
  });

  it('has the registers of a fresh chip, and stores others', async () => {
    const { ask } = await awake();
    assert.equal(await ask('06 6302 6303 630D 6338 633D 6305 633C'), '00'.repeat(7));
    await ask('08 6302 80 FFB0 5A');
    assert.equal(await ask('06 6302 FFB0'), '805A');
  });

  it('searches until a card comes, the host aborts or the retries run out', async () => {
    const { send, ask, field } = await awake();
    const card = createCard(CLASSIC);
    assert.equal(await send(frame('4A0100'), 500), ACK);
    field.place(card);
    assert.equal((await send('')).slice(14, -4), LISTED);

    field.remove(card);
    await send(frame('4A0100'));
    await send(ACK);
    field.place(card);
    assert.equal(await send(''), '');

    field.remove(card);
    await ask('3205FF0102');
    let requests = 0;
    field.onFrame = () => requests++;
    assert.deepEqual([await ask('4A0100'), requests], ['00', 3]);
  });

  it('auto-polls with the answer of a real capture', async () => {
    const { ask } = await awake([CLASSIC]);
    assert.equal(await ask('60 01 01 10'), text(hex('01 10 09 01 00 04 08 04 EB 95 B2 B1')));
  });

  it('lists two cards and switches between them', async () => {
    const { ask } = await awake([CLASSIC, { type: 'ntag213', uid: '04112233445566' }]);
    assert.match(await ask('4A0200'), /^0201.{4}0804EB95B2B102.{4}000704112233445566$/);
    assert.equal(await ask('4001 6004 FFFFFFFFFFFF EB95B2B1'), '00');
    assert.match(await ask('4002 3000'), /^00041122/);
  });

  it('keeps a deselected card halted until InSelect, and forgets a released one', async () => {
    const { ask } = await awake([CLASSIC]);
    await ask('3205000002');
    assert.equal(await ask('4A0100'), LISTED);
    assert.deepEqual([await ask('4401'), await ask('5401'), await ask('5200')], ['00', '00', '00']);
    assert.equal(await ask('4001 3004'), '27');
    assert.equal(await ask('4A0100'), '00');
  });

  it('runs both parts of MIFARE commands', async () => {
    const { ask } = await awake([CLASSIC]);
    await ask('4A0100');
    assert.equal(await ask('4001 6004 000000000000 EB95B2B1'), '14');
    assert.equal(await ask('4A0100 EB95B2B1'), LISTED);
    for (const command of [
      '6004 FFFFFFFFFFFF EB95B2B1',
      'A004 64000000 9BFFFFFF 64000000 04FB04FB',
      'C004 1E000000',
      'B004',
    ])
      assert.equal(await ask(`4001${command}`), '00', command);
    assert.equal(await ask('4001 3004'), text(hex('00 46000000 B9FFFFFF 46000000 04FB04FB')));
    assert.equal(await ask('4001 3008'), '13');
  });

  it('sends raw frames under its registers, and takes a 4-bit answer for a CRC error', async () => {
    const { ask } = await awake([{ type: 'ntag213' }]);
    await ask('320101');
    await ask('08 633C 10 6305 40');
    assert.equal(await ask('42 26'), '01');
    await ask('08 633D 07');
    assert.equal(await ask('42 26'), '004400');
    await ask('4A0100');
    assert.equal(await ask('42 A204 01020304'), '02');
    await ask('08 6303 00');
    assert.deepEqual([await ask('42 A204 01020304'), await ask('06 633C')], ['000A', '14']);
  });

  it('speaks SPI from the lowest bit, and is busy until its frame is ready', async () => {
    const { simulator, clock } = bench();
    const spi = simulator.openSpi(1_000_000);
    const transfer = async (send, delayMicros) =>
      mirrored((await clock.run(spi.transfer([{ send, delayMicros }])))[0]);
    const ask = async (bytes, delay) => text(await transfer(mirrored(hex(bytes)), delay)).slice(2);
    assert.equal(await ask('0200', 2000), 'FF');
    await transfer(hex(`01${GET_VERSION}`), 2000);
    assert.equal(await ask('0200'), '00');
    await ask(`01${GET_VERSION}`, 900);
    assert.deepEqual([await ask('0200', 2000), await ask('0200')], ['00', '00'], 'asked too soon');
    await ask(`01${GET_VERSION}`, 1000);
    assert.equal(await ask('0200'), '01');
    assert.equal(await ask(`03${'00'.repeat(6)}`), ACK);
    assert.equal(await ask('0200'), '01');
    assert.equal(await ask('030000000000'), VERSION.slice(0, 10));
    await ask(`01${frame('1401')}`, 1000);
    assert.equal(text(await transfer(mirrored(hex('030000')))), VERSION.slice(10, 16));
    for (const bytes of [12, 6, 9]) await ask(`03${'00'.repeat(bytes)}`);
    await ask(`01${NACK}`, 2000);
    assert.equal(await ask('0200'), '00');
  });

  it('puts a status first on I2C, and gives a frame once', async () => {
    const { simulator, clock } = bench();
    const i2c = simulator.openI2c(0x24);
    const read = async (count) => text(await clock.run(i2c.read(count)));
    const write = (bytes) => clock.run(i2c.write(hex(bytes))).finally(() => clock.advance(3));
    await assert.rejects(write(GET_VERSION), { code: 'READER_OFFLINE' });
    await write(frame('1401'));
    await read(7).then(() => read(10));
    await assert.rejects(write(GET_VERSION), { code: 'READER_OFFLINE' }, 'no gap');
    await write(GET_VERSION);
    assert.deepEqual([await read(1), await read(7)], ['01', `01${ACK}`]);
    assert.equal(await read(4), '010000FF');
    await clock.advance(2);
    assert.equal(await read(4), '00000000');
    await write(NACK);
    assert.equal(await read(14), `01${VERSION}`);
  });
});
