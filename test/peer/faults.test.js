const assert = require('node:assert/strict');
const { exchangeWithPeer } = require('../../dist/lib/cards/exchange/exchange');
const { readNdef, writeNdef } = require('../../dist/lib/cards/ndef/operations');
const { encodeMessage } = require('../../dist/lib/formats/ndef/encode');
const { startRig } = require('../support/rig');
const { sweepFrames } = require('../support/sweep');
const { bytesOf, textOf } = require('./support');

const NOISE = ['lose-command', 'damage-command', 'lose-answer', 'damage-answer'];
const [data, text] = [bytesOf(70), textOf(140)];
const message = encodeMessage(text);
const cardOf = (peer) => ({ type: 'nfc-dep', uid: '08010203', peer: { mostPayload: 64, ...peer } });
const rigOf = (chip, settings) => () =>
  startRig({ chip, settings: { pollInterval: 500, removalDelay: 0, ...settings } });

function deliveredOnce(sent, expected, mended = NOISE) {
  return ({ card, fault, error, result }) => {
    if (mended.includes(fault)) assert.ifError(error);
    const isInDoubt = error?.code === 'OUTCOME_UNKNOWN';
    assert.deepEqual(card.received, !error || (isInDoubt && card.received.length) ? [sent] : []);
    if (!error) assert.deepEqual(result, expected);
  };
}

describe('a fault at any frame to a peer', () => {
  const exchange = {
    job: (session) => exchangeWithPeer(session, { data }),
    check: deliveredOnce(data, data),
  };

  it('delivers data at most once, through chains and extensions', () => {
    // The protocol gives up when a request for more time has to be asked for again.
    const check = deliveredOnce(data, data, ['lose-command', 'lose-answer']);
    const operation = { ...exchange, check, card: cardOf({ extensions: 2 }) };
    return sweepFrames(rigOf('pn532'), operation, ['lose-command', 'lose-answer', 'damage-answer']);
  });

  it('does so through a change of rate, and when the peer or the chip fails', () =>
    sweepFrames(rigOf('clrc663', { maxBitRate: 424 }), { ...exchange, card: cardOf() }, [
      'lose-answer',
      'pull-after',
      'brown-out',
    ]));

  it('puts a message at most once', () => {
    const job = (session) => writeNdef(session, { message });
    const check = deliveredOnce(message, undefined);
    const operation = { card: cardOf({ connects: 'never' }), job, check };
    return sweepFrames(rigOf('clrc663'), operation, [...NOISE.slice(1), 'pull-before']);
  });

  it('gets the whole message or an error', () => {
    const memory = Buffer.of(0, message.length, ...message);
    const card = { ...cardOf({ server: 'answers-get', connects: 'never' }), memory };
    const check = ({ fault, error, result }) => {
      if (error) assert.deepEqual([fault, error.code], ['pull-after', 'CARD_GONE']);
      else assert.equal(result[0].data, text);
    };
    const faults = ['damage-answer', 'pull-after'];
    return sweepFrames(rigOf('clrc663'), { card, job: readNdef, check }, faults);
  });
});
