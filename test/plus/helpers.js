const { parseAccessRules, ACCESS_PRESETS } = require('../../dist/lib/formats/access-rules');
const { encodeValueBlock } = require('../../dist/lib/formats/value-block');
const { Plus } = require('../../dist/lib/simulator/cards/plus/plus');
const { PLUS_PRODUCTS } = require('../../dist/lib/simulator/cards/plus/products');
const { blockOf, hex, keysOf } = require('../support/rig');

const SECRETS = {
  admin: '5E1C9A47D2B3806F41E7C58A2D9B6F13',
  door: 'C73A91E5486DB20F7C15A9E3D864B25A',
  office: '9D42E7B1A65C38F02B8E74D1C9A3561E',
};
const LIST = Object.entries(SECRETS)
  .map((entry) => entry.join(' = '))
  .join('\n');
const KEYS = keysOf(LIST);
const ISSUE = { keys: KEYS, key: 'admin', keyA: 'door', keyB: 'office', allowDangerous: true };
const TYPES = ['plus-s', 'plus-x', 'plus-se', 'plus-ev1'];

const rules = (preset) => parseAccessRules(ACCESS_PRESETS[preset]);
const setKeysJob = (sectors, preset = 'purse') => ({
  ...ISSUE,
  sectors,
  conditions: rules(preset),
  tryFactoryKey: true,
});

/** Any product in any level, with the keys that it is delivered with. */
const plus = (type, level = 3, options = {}) =>
  new Plus({ type, ...options }, { ...PLUS_PRODUCTS[type], level });

/** As if it had been personalised with ISSUE. */
function issued(type, level, options) {
  const card = plus(type, level, options);
  for (const block of [0x9000, 0x9001, 0x9003]) card.keys.set(block, hex(SECRETS.admin));
  card.keys.set(0x9004, hex(SECRETS.door));
  for (let block = 0x4000; block < 0x4050; block++)
    card.keys.set(block, hex(block & 1 ? SECRETS.office : SECRETS.door));
  return card;
}

const keyAt = (card, block) =>
  Object.keys(SECRETS).find((name) => card.keys.get(block)?.equals(hex(SECRETS[name])));
const putValue = (card, block, value) =>
  blockOf(card, block).set(encodeValueBlock({ value, address: block }));

/** Collects the commands that go out in ISO 14443-4 blocks, as hex. */
function listen(rig) {
  const commands = [];
  rig.field.interference = ({ bytes, cipher }) => {
    if (!cipher && (bytes[0] & 0xee) === 0x02)
      commands.push(bytes.subarray(1, -2).toString('hex').toUpperCase());
  };
  return commands;
}

module.exports = {
  ISSUE,
  KEYS,
  LIST,
  SECRETS,
  TYPES,
  issued,
  keyAt,
  listen,
  plus,
  putValue,
  rules,
  setKeysJob,
};
