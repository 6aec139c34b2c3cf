const { exchangeApdu } = require('../../dist/lib/cards/exchange/exchange');
const { toHex } = require('../../dist/lib/formats/hex');
const { hex } = require('../support/rig');

const SELECT_ECHO = '00A4040005F04543484F';

/** A job that sends one APDU. Hex both ways. */
const apdu = (command) => async (session) =>
  toHex(await exchangeApdu(session, { data: hex(command), allowDangerous: true }));

const echo = (data) => apdu(`80EE0000${toHex(Buffer.of(data.length / 2))}${data}`);

module.exports = { SELECT_ECHO, apdu, echo };
