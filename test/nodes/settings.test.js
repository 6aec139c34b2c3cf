const assert = require('node:assert/strict');
const { blockOf, useBench } = require('./harness');

describe('settings and messages', () => {
  const bench = useBench();
  const read = { type: 'nfc-read', block: 4 };

  it('takes the default for a missing setting, whatever the message says', async () => {
    await bench.start({ read });
    bench.place();
    const { payload } = await bench.succeeds('read', { block: 0, count: 3, format: 'hex' });
    assert.deepEqual(payload, Buffer.alloc(16));
  });

  it('takes an empty setting from the message, as a number or a string', async () => {
    await bench.start({ read: { ...read, block: '', count: ' ', format: '' } });
    bench.place({ uid: '01020304' });
    const hex = await bench.succeeds('read', { block: 0, count: '2', format: 'hex' });
    assert.match(hex.payload, /^01020304[0-9A-F]{56}$/);
    assert.deepEqual((await bench.succeeds('read', { block: '4' })).payload, Buffer.alloc(16));
    await bench.fails('read', {}, 'INVALID_INPUT', /msg\.block/);
  });

  it('does not read the decimal digits of a number as hex', async () => {
    await bench.start({ files: { type: 'nfc-desfire', operation: 'files', application: '' } });
    await bench.fails('files', { application: 0x0a0b0c }, 'INVALID_INPUT', /must be text/);
  });

  it('does not guess an operation that neither the node nor the message gives', async () => {
    await bench.start({ value: { type: 'nfc-value', operation: '', block: 5 } });
    bench.place();
    await bench.succeeds('value', { operation: 'write', payload: 7 });
    await bench.fails('value', { payload: 1 }, 'INVALID_INPUT', /operation/);
  });

  it('takes neither reader, keys nor allowDangerous from a message', async () => {
    await bench.start(
      {
        keys: { type: 'nfc-keys' },
        write: { type: 'nfc-write', block: '', keys: '', allowDangerous: '' },
        ticked: { type: 'nfc-write', block: '', allowDangerous: true },
        loose: { ...read, reader: '' },
      },
      { keys: { keys: '111111111111' } },
    );
    bench.place();
    await bench.succeeds('write', { block: 4, payload: 'a', keys: 'keys' });
    const trailer = { block: 7, payload: Buffer.from('FFFFFFFFFFFFFF078069FFFFFFFFFFFF', 'hex') };
    await bench.fails('write', { ...trailer, allowDangerous: true }, 'PROTECTED', /tick/);
    await bench.succeeds('ticked', trailer);
    await bench.fails('loose', { reader: 'reader' }, 'INVALID_INPUT', /No reader/);
  });

  it('passes on the rest of the message, and names the card it took', async () => {
    await bench.start({ write: { type: 'nfc-write', block: 4 } });
    const card = bench.place({ uid: '01020304' });
    const sent = { payload: 'hi', topic: 't', nested: { a: [1] } };
    const { _msgid, card: named, ...rest } = await bench.succeeds('write', sent);
    assert.deepEqual(rest, sent);
    assert.deepEqual([_msgid.split(' ')[0], named.uid], ['asked', '01020304']);
    assert.equal(blockOf(card, 4).toString('latin1'), 'hi'.padEnd(16, '\0'));
  });

  it('follows msg.card.reader, even to a reader that nothing else uses', async () => {
    await bench.start({ read: { ...read, reader: '' } });
    const { uid } = bench.place();
    await bench.succeeds('read', { card: { uid, reader: 'reader' } });
    await bench.succeeds('read', { card: { uid, reader: 'reader' } });
    await bench.fails('read', { card: { uid, reader: 'read' } }, 'INVALID_INPUT', /missing/);
  });

  it('takes no other card in place of a msg.card that it cannot use', async () => {
    await bench.start({ read });
    bench.place();
    for (const card of [{}, 'E0020755', { uid: 7 }, { uid: '' }]) {
      await bench.fails('read', { card }, 'INVALID_INPUT');
    }
  });

  it('needs exactly one card when the message names none', async () => {
    await bench.start({ read });
    await bench.fails('read', {}, 'NO_CARD');
    bench.place({ uid: '01020304' });
    bench.place({ uid: '05060708' });
    await bench.fails('read', {}, 'MULTIPLE_CARDS');
  });

  for (const [type, settings, cardType] of [
    ['nfc-auth', { block: 4 }],
    ['nfc-read', { block: 4 }],
    ['nfc-write', { block: 4 }],
    ['nfc-value', { block: 4, operation: 'write' }],
    ['nfc-ultralight', { page: 4 }, 'ntag213'],
    ['nfc-halt', {}],
  ]) {
    it(`lets ${type} wait for a card without holding up other jobs`, async () => {
      await bench.start({ patient: { type, ...settings, wait: '' }, read });
      const waiting = bench.succeeds('patient', { wait: '40000', payload: '1' });
      await bench.fails('read', {}, 'NO_CARD');
      bench.place({ type: cardType ?? 'classic-1k' });
      await waiting;
    });
  }

  it('gives a Catch node the code and the cause, and shows the error', async () => {
    await bench.start({ write: { type: 'nfc-write', block: 4 } });
    const card = bench.place();
    blockOf(card, 11).fill(0x11, 0, 6).fill(0x22, 10);
    const payload = Buffer.alloc(64, 1);
    const { cause, message } = await bench.fails('write', { payload }, 'AUTH_FAILED');
    assert.doesNotMatch(message, /NfcError/);
    assert.deepEqual([cause.written, cause.failedAt], [[4, 5, 6], 8]);
    assert.equal(cause.status & 0xff, 0x07);
    assert.equal(bench.statuses.get('write').fill, 'red');
    await bench.succeeds('write', { payload: 'a' });
    assert.equal(bench.statuses.get('write').fill, 'green');
  });
});
