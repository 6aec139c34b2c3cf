const assert = require('node:assert/strict');
const { NfcError } = require('../../dist/lib/errors');
const { LlcpLink } = require('../../dist/lib/protocols/llcp/link');
const { parseGeneralBytes, termsOf } = require('../../dist/lib/protocols/llcp/parameters');
const { decodePdus, PDU } = require('../../dist/lib/protocols/llcp/pdu');
const { parseAtr, waitingMs } = require('../../dist/lib/protocols/nfc-dep/activate');
const { NfcDepChannel } = require('../../dist/lib/protocols/nfc-dep/channel');
const { Initiator } = require('../../dist/lib/protocols/nfc-dep/initiator');
const { Line } = require('../../dist/lib/protocols/nfc-dep/line');
const { SnepClient } = require('../../dist/lib/protocols/snep/client');
const { SnepServer } = require('../../dist/lib/protocols/snep/server');
const { Random } = require('../../dist/lib/simulator/random');
const { hex } = require('../support/rig');
const { describeWithShared, sharedJson } = require('../support/shared');

const toHex = (bytes) => bytes.toString('hex').toUpperCase();
const sound = (data) => ({ kind: 'data', data, lastBits: 0 });

/** Time passes only by waits and frames. */
function airOf(answer) {
  let time = 0;
  const clock = { now: () => time, after: (ms, then) => ((time += ms), then()) };
  const exchange = async (technology, frame, kbps) => {
    time += 20;
    return answer(frame.data, `${kbps}${technology}`);
  };
  const chip = { info: { name: 'pn532', technologies: ['A', 'F'], frameSize: 262 } };
  return { clock, chip, exchange, join() {}, async release() {} };
}

/** Answers each of the initiator's frames as the recording does, and notes what was sent. */
function replay(frames) {
  const steps = frames.flatMap((frame, at) =>
    frame.from === 'initiator' ? [{ ...frame, reply: frames[at + 1] }] : [],
  );
  const sent = [];
  const air = airOf((data, rate) => {
    const reply = steps[sent.push({ hex: toHex(data), rate }) - 1]?.reply;
    if (reply?.event === 'damaged') return { kind: 'damaged', fault: 'integrity' };
    return reply?.from === 'target' && reply.hex ? sound(hex(reply.hex)) : { kind: 'silence' };
  });
  return { air, steps, sent };
}

describeWithShared('peer-to-peer against nfcpy and real devices', () => {
  const vectors = sharedJson('vectors/nfc-dep.json');

  it('reads the ATR_RES of real devices', () => {
    const answers = vectors.realDevices.filter(({ pdu }) => pdu === 'ATR_RES');
    assert.equal(answers.length, 3);
    for (const { hex: bytes, expected } of answers) {
      const { mostPayload, waitMs, generalBytes } = parseAtr(hex(bytes).subarray(2));
      const { miu, timeoutMs, version } = parseGeneralBytes(generalBytes);
      const { llcp } = expected;
      assert.deepEqual(
        [mostPayload, waitMs, miu, timeoutMs, `${version >> 4}.${version & 15}`],
        [expected.maxPayload, waitingMs(expected.wt), llcp.miu, llcp.ltoMs, llcp.version],
      );
    }
  });

  for (const { id, send, result, frames } of vectors.initiatorScripts.vectors) {
    it(`follows the script ${id}`, async () => {
      const { air, steps, sent } = replay(frames);
      const initiator = new Initiator(new Line(air, 106), { mostPayload: 254, waitMs: 77 });
      const exchange = initiator.exchange(hex(send), { deadline: 1e4, mostBytes: 1000 });
      if (result === 'error') await assert.rejects(exchange, NfcError);
      else assert.equal(toHex(await exchange), result);
      // We try once more than nfcpy before we give up.
      const compared = result === 'error' ? sent.slice(0, steps.length) : sent;
      assert.deepEqual(
        compared.map((frame) => frame.hex),
        steps.map((step) => step.hex),
      );
    });
  }

  for (const { id, frames, ndefDelivered } of vectors.dialogues.vectors) {
    it(`reproduces the dialogue ${id}`, async () => {
      const atr = frames.findIndex((frame) => /^(F0)?..D400/.test(frame.hex));
      const { air, steps, sent } = replay(frames.slice(atr));
      const idm = frames[0].rate === '212F' ? hex(frames[1].hex).subarray(2, 10) : undefined;
      const channel = new NfcDepChannel(air, id.includes('424') ? 424 : 106);
      const link = channel.linkTo({ server: new SnepServer(), wake: async () => idm });
      const snep = await link.openSnep(1e4);
      if (id.startsWith('put')) await snep.put(hex(ndefDelivered));
      else if (!ndefDelivered) await assert.rejects(snep.put(hex('D00000')), /refuses SNEP/);
      else {
        while (!/0381C400$/.test(sent.at(-1).hex)) await snep.listen();
        assert.equal(toHex(link.takeMessage()), ndefDelivered);
      }
      await channel.close();
      // ATR_REQ is our own, the missing service has another name, and above 106 kbit/s we end with RLS.
      const skipped = ndefDelivered ? 1 : 2;
      const [ours, theirs] = [sent, steps].map((list) =>
        list.slice(skipped, steps.length).map((frame) => `${frame.rate} ${frame.hex}`),
      );
      assert.deepEqual(
        ours,
        theirs.map((line) => line.replace('F 03D408', 'F 03D40A')),
      );
    });
  }

  it('decodes the PDUs that nfcpy decodes, and refuses those that it refuses', () => {
    for (const vector of vectors.llcpPdus.vectors) {
      const pdus = decodePdus(hex(vector.hex));
      assert.deepEqual(
        pdus.map(({ type, to, from }) => [type, to, from]),
        (vector.contents ?? [vector]).map((one) => [
          PDU[one.type.toLowerCase()],
          one.dsap,
          one.ssap,
        ]),
      );
      if (!vector.miu) continue;
      const { miu, window, timeoutMs } = termsOf(pdus[0].parameters);
      assert.deepEqual([miu, window, timeoutMs], [vector.miu, vector.rw ?? 1, vector.lto ?? 100]);
    }
    for (const bytes of vectors.llcpPdus.malformed) {
      assert.throws(() => decodePdus(hex(bytes)), { code: 'TRANSMISSION' }, bytes);
    }
  });
});

describe('a PN512 whose host is always too late', () => {
  it('names the FIFO', async () => {
    const air = airOf(() => ({ kind: 'damaged', fault: 'overflow' }));
    air.chip.info = { name: 'pn512', frameSize: 64, drainsFifo: true };
    const initiator = new Initiator(new Line(air, 106), { mostPayload: 254, waitMs: 77 });
    const exchange = initiator.exchange(hex('01'), { deadline: 1e4, mostBytes: 1000 });
    await assert.rejects(exchange, { code: 'UNSUPPORTED', message: /PN512's FIFO of 64 bytes/ });
  });
});

describe('a peer that sends rubbish', () => {
  const PDUS = [
    ...['0000', '8184', '81840202007805010F', '81C102', '834401', '838401', '1120', '1160'],
    ...['830401108100000000', '830401108000000000', '8304011081000000FF01', '0641080201410902'],
    ...['132000100200000003D00000', '1320001002FFFFFFFF', '1320001002000001000102', '13201003'],
    ...['0080000211200002112100021122000211230002112400028184', '820400000000', '0140'],
  ].map(hex);

  function mutate(random, sample) {
    const bytes = Buffer.from(sample);
    if (!random.below(5)) bytes[random.below(bytes.length)] = random.below(256);
    if (!random.below(20)) return bytes.subarray(0, random.below(bytes.length));
    return random.below(20) ? bytes : Buffer.concat([bytes, random.bytes(random.below(9))]);
  }

  /** Gives the error's code, and fails for any other exception or a missed deadline. */
  async function outcomeOf(air, work) {
    const code = await work().then(
      () => 'done',
      (error) => (assert.ok(error instanceof NfcError, error.stack), error.code),
    );
    assert.ok(air.clock.now() < 3500);
    return code;
  }

  it('draws only clear errors from LLCP and SNEP, in time', async () => {
    const random = new Random(18092);
    const outcomes = new Set();
    for (let run = 0; run < 1500; run++) {
      const air = airOf(() => mutate(random, PDUS[random.below(PDUS.length)]));
      const exchange = async (data, { deadline }) => {
        if (air.clock.now() > deadline) throw new NfcError('TRANSMISSION', 'late');
        return air.exchange('A', { data });
      };
      const server = new SnepServer();
      const initiator = { clock: air.clock, isOpen: true, exchange };
      const link = new LlcpLink(initiator, { miu: 128 }, (connection) => server.serve(connection));
      const client = new SnepClient(link, server, 2000);
      const work = () => (run % 2 ? client.get() : client.put(Buffer.alloc(run % 300)));
      outcomes.add(await outcomeOf(air, work));
    }
    assert.deepEqual([...outcomes].sort(), [
      'ACCESS_DENIED',
      'OUTCOME_UNKNOWN',
      'TRANSMISSION',
      'done',
    ]);
  });

  it('draws only clear errors from ATR and NFC-DEP, in time', async () => {
    const random = new Random(14443);
    const atr = hex('D501C023CAE6B3182AFE3DEE0000000E3246666D01011103020013040196');
    const outcomes = new Set();
    for (let run = 0; run < 1000; run++) {
      const air = airOf(([, , , code, pfb]) => {
        const kind = [0x00, 0x10, 0x40, 0x80, 0x90][random.below(5)];
        const dep = Buffer.of(0xd5, code + 1, kind < 0x80 ? kind | (pfb & 3) : kind, 0, 0);
        const payload = mutate(random, code ? dep : atr);
        return sound(Buffer.of(0xf0, payload.length + 1, ...payload));
      });
      const peer = { server: new SnepServer(), wake: async () => undefined };
      const link = new NfcDepChannel(air, 106).linkTo(peer);
      const work = () => (run % 2 ? link.openSnep(2000) : link.exchange(Buffer.alloc(run), 2000));
      outcomes.add(await outcomeOf(air, work));
    }
    assert.ok(['done', 'TRANSMISSION', 'OUTCOME_UNKNOWN'].every((code) => outcomes.has(code)));
  });

  it('has a Put of 4 GB rejected at once, and one too many', () => {
    const answers = [];
    const connection = { send: (message) => answers.push(message[1]) };
    new SnepServer().serve(connection);
    connection.onData(hex('1002FFFFFFFF00'));
    for (let put = 0; put < 9; put++) connection.onData(hex('100200000003D00000'));
    assert.deepEqual(answers, [0xff, ...Array(8).fill(0x81), 0xff]);
  });
});
