const assert = require('node:assert/strict');
const { PlusChannel } = require('../../dist/lib/cards/plus/channel');
const { firstLogin, followingLogin } = require('../../dist/lib/cards/plus/login');
const { Probe } = require('../simulator/probe');
const { directCard } = require('../support/iso-dep');
const { blockOf, hex } = require('../support/rig');
const { describeWithShared, sharedJson } = require('../support/shared');

const text = (bytes) => bytes.toString('hex').toUpperCase();
const number = (digits) => parseInt(digits, 16);
const dialogue = (id) =>
  sharedJson('vectors/mifare-plus.json').dialogues.find((each) => each.id === id);
const exchangesOf = (step) =>
  step.command
    ? [[step.command, step.answer]]
    : [
        [step.command1, step.answer1],
        [step.command2, step.answer2],
      ];

/** Has the client do each step against the recorded answers. */
async function replay(steps, open) {
  const script = steps.flatMap(exchangesOf);
  const transceive = async (command) => {
    const [expected, answer] = script.shift();
    assert.equal(text(command), expected);
    return hex(answer);
  };
  let channel = open?.(transceive);
  for (const step of steps) {
    const [block, data] = [number(step.block), hex(step.data ?? '')];
    const [kind] = step.operation.split('-');
    const login = step.key && {
      keyBlock: number(step.keyBlock),
      secret: { bytes: hex(step.key) },
      rndA: hex(step.rndA),
    };
    const form = step.command?.startsWith('33') ? 'plain' : 'enciphered';
    if (kind === 'first')
      channel = await firstLogin(transceive, login, hex(step.command1.slice(8)));
    else if (kind === 'following') channel = await followingLogin(transceive, login, channel);
    else if (kind === 'read')
      assert.deepEqual(await channel.read(block, form, data.length / 16), data);
    else if (kind === 'write') await channel.write(block, data, form);
    else if (kind === 'transfer') await channel.transfer(block);
    else await channel.calculate(kind, block, data.readInt32LE(0), block);
  }
  assert.deepEqual(script, []);
}

describeWithShared('the known answers of MIFARE Plus', () => {
  for (const id of ['plus-s-mad-sl3', 'worked-example'])
    it(`come from the client: ${id}`, () => replay(dialogue(id).steps));

  it('come from the client: values', () => {
    const { encKey, macKey, ti, steps } = dialogue('values');
    const keys = { cipher: hex(encKey), mac: hex(macKey) };
    return replay(steps, (send) => new PlusChannel(send, keys, hex(ti), { reads: 1, writes: 2 }));
  });

  it('are not believed with any one byte changed', async () => {
    const { steps } = dialogue('plus-s-mad-sl3');
    const [login, read] = steps;
    const spoilt = (answer, at) => text(hex(answer).map((byte, i) => (i === at ? byte ^ 1 : byte)));
    for (let at = 0; at < read.answer.length / 2; at++) {
      const changed = { ...read, answer: spoilt(read.answer, at) };
      await assert.rejects(replay([login, changed]), { code: 'TRANSMISSION' });
    }
    for (let at = 1; at < login.answer2.length / 2; at++) {
      const answers = [login.answer1, spoilt(login.answer2, at)];
      const keys = { keyBlock: 0x4000, secret: { bytes: hex(login.key) }, rndA: hex(login.rndA) };
      assert.equal(await firstLogin(async () => hex(answers.shift()), keys), undefined);
    }
  });

  it("come from the simulated S, frame for frame as the real one's", () => {
    const { card, steps, frames } = dialogue('plus-s-mad-sl3');
    const [{ rndB, ti, key }, ...reads] = steps;
    const memory = hex(reads.map(({ data }) => data).join(''));
    const probe = new Probe({ type: 'plus-s', uid: card.uid, rndB, ti, memory });
    probe.card.keys.set(0x4000, hex(key));
    assert.equal(text(probe.wupa().bytes), frames[1].hex);
    for (let at = 2; at < frames.length; at += 2) {
      probe.time += 2000;
      assert.equal(text(probe.raw(frames[at].hex).bytes), frames[at + 1].hex);
    }
  });

  it('come from the simulated X: the worked example, and then the values', () => {
    const steps = ['worked-example', 'values'].flatMap((id) => dialogue(id).steps);
    const quirks = { readableKeyB: 'works', transferAddress: 'source' };
    const { card, ask } = directCard({ type: 'plus-x', ti: steps[0].ti, quirks });
    blockOf(card, 0x11).set(hex(steps[4].data));
    for (const step of steps) {
      if (step.key) card.keys.set(number(step.keyBlock), hex(step.key));
      if (step.rndB) card.rndB = hex(step.rndB);
      for (const [command, answer] of exchangesOf(step)) assert.equal(ask(command), answer);
    }
    assert.deepEqual(blockOf(card, 9), hex(steps[1].data));
  });
});
