const assert = require('node:assert/strict');
const { Desfire } = require('../../dist/lib/cards/desfire/desfire');
const { Engine } = require('../../dist/lib/simulator/cards/desfire/cipher');
const { CountedSession } = require('../../dist/lib/simulator/cards/desfire/sessions');
const { newKey } = require('../../dist/lib/simulator/cards/ntag424/state');
const { directCard } = require('../support/iso-dep');
const { describeWithShared, sharedJson } = require('../support/shared');
const { byte, bytes, hex } = require('./probe');

const SELECT = '00A4040C07D276000085010100';
const ZERO = { type: 'aes', bytes: Buffer.alloc(16) };
const WRONG = { type: 'aes', bytes: Buffer.alloc(16, 1) };
const wrapped = (code, data) => `90${code}0000${byte(data.length / 2)}${data}00`;
const offset = (value) => hex(Buffer.of(value, value >> 8, 0));

function selectedTag(options) {
  const tag = directCard({ type: 'ntag424-dna', ...options });
  assert.equal(tag.ask(SELECT), '9000');
  const client = new Desfire(tag.transceive);
  client.selectedElsewhere(1);
  const logIn = (number, key) =>
    client.authenticate(number, key, 'ev2').then(
      () => 'in',
      (error) => byte(error.cardStatus),
    );
  /** For commands that do not fit one block. */
  const process = (apdu) => hex(tag.card.process(bytes(apdu)).answer);
  return { ...tag, content: tag.card.content, client, logIn, process };
}

describeWithShared('the simulated NTAG 424 DNA and the published traces', () => {
  const vectors = () => sharedJson('vectors/ntag424.json');
  const engine = (key = '00'.repeat(16)) => new Engine('aes', bytes(key));

  it('gives the answers of a first login', () => {
    for (const each of sharedJson('vectors/desfire-ev2.json').authenticateFirst) {
      const { card, ask } = selectedTag();
      card.nextRandoms.push(engine().decrypt(bytes(each.answer1.slice(0, 32))), bytes(each.ti));
      assert.deepEqual([ask(each.command1), ask(each.command2)], [each.answer1, each.answer2]);
    }
  });

  it('gives the answers of a later login, and carries the transaction on', () => {
    const { authenticate, commands } = vectors();
    const [login] = authenticate;
    const { card, content, ask } = selectedTag();
    assert.equal(ask(login.command1), '919D');
    content.session = new CountedSession(3, engine(), engine(), bytes('7614281A'), 2);
    card.nextRandoms.push(bytes(login.rndB));
    assert.deepEqual([ask(login.command1), ask(login.command2)], [login.answer1, login.answer2]);
    const changes = commands.filter(({ ti, code }) => ti === '7614281A' && code === 'C4');
    assert.equal(changes.length, 2);
    for (const { command, answer } of changes) assert.equal(ask(command), answer);
  });

  it('gives the answer to each command, and makes each change of key', () => {
    for (const each of vectors().commands) {
      const { content, process } = selectedTag({ uid: '04958CAA5C5E80' });
      const number = parseInt(each.header.slice(0, 2), 16);
      if (each.oldKey) content.keys[number] = newKey(bytes(each.oldKey));
      if (each.name === 'GetFileSettings') {
        content.files.get(2).access = 0xeeee;
        const settings = each.answerData.slice(2, 8) + each.answerData.slice(14);
        assert.equal(process(wrapped('5F', `02${settings}`)), '9100');
      }
      // The note writes this file in full mode, which takes more than its factory settings.
      if (each.name === 'WriteData' && each.mode === 'full') {
        Object.assign(content.files.get(2), { communication: 3, access: 0xe000 });
      }
      const keys = [engine(each.encKey), engine(each.macKey)];
      content.session = new CountedSession(0, ...keys, bytes(each.ti), each.counter);
      assert.equal(process(each.command), each.answer, each.name);
      if (!each.newKey) continue;
      const { bytes: key, version } = content.keys[number];
      assert.deepEqual([hex(key), version], [each.newKey, each.version]);
      assert.equal(!content.session, each.endsSession ?? false);
    }
  });

  it('mirrors each published message', () => {
    for (const { uid, counter, piccData, encFileData = '', fileData, ...each } of vectors().sun) {
      const { card, content, ask, process } = selectedTag({ uid });
      const file = Object.assign(content.files.get(2), { access: 0xeeee });
      file.bytes.write(each.macInput, 32);
      if (fileData) file.bytes.write(fileData, 32, 'hex');
      const macAt = 32 + each.macInput.length;
      const places = [
        ...(piccData ? [0] : [0, 14]),
        32,
        ...(fileData ? [32, encFileData.length] : []),
        macAt,
      ];
      const options = `${fileData ? 'D1' : 'C1'}FF${piccData ? '21' : 'E1'}`;
      assert.equal(ask(wrapped('5F', `0240EEEE${options}${places.map(offset).join('')}`)), '9100');
      content.readCounter = counter - 1;
      if (piccData) card.nextRandoms.push(engine().decrypt(bytes(piccData)).subarray(11));
      const text = bytes(process(wrapped('AD', `02000000${offset(macAt + 16)}`)).slice(0, -4));
      const identity = piccData ?? uid + hex(Buffer.of(0, 0, counter)) + '\0'.repeat(12);
      assert.equal(text.toString(), identity + each.macInput + each.mac);
    }
  });
});

describe('the simulated NTAG 424 DNA', () => {
  it("has none of a DESFire's selection, logins or bare commands", () => {
    const { ask } = directCard({ type: 'ntag424-dna' });
    assert.equal(ask('9060000000'), '0404023000110591AF');
    assert.equal(ask('9071000002000000'), '91CA');
    assert.equal(ask('9071000002000000'), '919D');
    assert.equal(ask(SELECT), '9000');
    for (const code of ['5A', 'AA', 'BD', '45']) assert.equal(ask(wrapped(code, '00')), '911C');
    assert.equal(ask('60'), '6700');
    assert.equal(ask(wrapped('64', '05')), '9140');
  });

  it('keeps the rights of its three files', () => {
    const { ask } = selectedTag();
    assert.equal(ask(wrapped('AD', '01000000070000')), '001720010000FF9100');
    assert.equal(ask(wrapped('8D', '0100000001000055')), '91AE');
    assert.equal(ask(wrapped('8D', '02FF000001000055')), '9100');
    assert.equal(ask(wrapped('8D', '02FF00000200005555')), '91BE');
    assert.equal(ask(wrapped('AD', '03000000010000')), '91AE');
    assert.equal(ask(wrapped('F5', '03')), '000330238000009100');
    assert.equal(ask(wrapped('F5', '04')), '91F0');
    assert.deepEqual(['00A4000C02E104', '00B000FF01'].map(ask), ['9000', '559000']);
    assert.deepEqual(['00A4000C02E105', '00B0000001'].map(ask), ['9000', '6982']);
  });

  it('counts one run of reads once, and refuses mirrors that overlap', () => {
    const { content, ask } = selectedTag();
    content.files.get(2).access = 0xeeee;
    const mirror = (counterAt) =>
      ask(wrapped('5F', `0240EEEEE1FEEF000000${offset(counterAt)}020000`));
    assert.deepEqual([mirror(13), mirror(251), mirror(14)], ['919E', '919E', '9100']);
    const read = () => ask(wrapped('AD', '02130000010000'));
    const counter = () => ask(wrapped('F6', '02'));
    assert.deepEqual([read(), read(), counter()], ['319100', '319100', '01000000009100']);
    assert.deepEqual([read(), counter(), read()], ['329100', '02000000009100', '919D']);
  });

  it('lets only key 0 change keys, and ends the login at any error', async () => {
    const { content, client, logIn } = selectedTag();
    await logIn(1, ZERO);
    await assert.rejects(client.keys.change(1, WRONG), { cardStatus: 0xae });
    await logIn(0, ZERO);
    await assert.rejects(client.keys.change(1, ZERO, WRONG), { cardStatus: 0x1e });
    assert.equal(content.session, undefined);
  });

  it('hides its UID for good once it is told to', async () => {
    const { card, client, logIn, activate, ask } = selectedTag();
    const { uid } = card;
    await logIn(0, ZERO);
    for (const value of [2, 0]) {
      const command = { code: 0x5c, header: Buffer.of(0), data: Buffer.of(value) };
      await client.channel.run({ ...command, mode: 'enciphered', what: 'configuring' });
    }
    activate();
    assert.match(card.uid, /^08.{6}$/);
    assert.equal(hex(card.atqa), '0403');
    ask(SELECT);
    assert.deepEqual([ask(wrapped('3C', '00')), ask('9051000000')], ['91AE', '91AE']);
    client.selectedElsewhere(1);
    assert.equal((await client.version()).uid, '00000000000000');
    await logIn(4, ZERO);
    assert.equal(hex(await client.uid()), uid);
  });

  it('delays after 50 failures in a row, through a loss of power, and blocks a key at 1000', async () => {
    const { content, logIn, activate, ask } = selectedTag();
    const { failures } = content.keys[1];
    for (let count = 0; count < 50; count++) assert.equal(await logIn(1, WRONG), 'AE');
    assert.deepEqual([await logIn(1, ZERO), await logIn(2, ZERO)], ['AD', 'in']);
    activate();
    ask(SELECT);
    for (const answer of ['AD', 'AD', 'in']) assert.equal(await logIn(1, ZERO), answer);
    assert.deepEqual([failures.inARow, failures.total], [0, 40]);
    failures.total = 999;
    assert.deepEqual([await logIn(1, WRONG), await logIn(1, ZERO)], ['AE', '9D']);
  });
});
