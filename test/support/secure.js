const assert = require('node:assert/strict');
const { SecureCards } = require('../../dist/lib/cards/secure/secure-cards');
const { createCard } = require('../../dist/lib/simulator/cards/catalog');
const { keysOf, startRig } = require('./rig');

const MASTER = '5B1F0C9E47D2A6833E90B7C41D68F52A';
const OTHER_MASTER = 'C7420E5D91B83AF6047C2D19E6A5B380';
const ALLOWED = { allowDangerous: true };

const secureCards = (text = `door = ${MASTER}`) => new SecureCards(keysOf(text), 'door');
const makeRig = () => startRig({ settings: { removalDelay: 0 } });

function newCard(type, { hidesUid = false, ...options } = {}) {
  const card = createCard({ type, ...options });
  const realUid = card.uid;
  card.content.hidesUid = hidesUid;
  return Object.assign(card, { realUid });
}

/** The simulated card's keys in the order of the layout's slots. */
function keysOn({ content }) {
  if (!content.root) return content.keys;
  return [...(content.applications.get(0x444f52)?.keys ?? []), ...content.root.keys];
}

const isZero = ({ bytes }) => !bytes.some(Boolean);
const failuresOf = (tag) => tag.content.keys.reduce((sum, key) => sum + key.failures.total, 0);

/** One visit. Gives the job's result, or the reason for which the card was declined. */
async function tap(rig, card, job) {
  await rig.place(card);
  try {
    return await verdict(rig, card, job);
  } finally {
    await rig.lift(card);
  }
}

const verdict = (rig, card, job) =>
  rig.run(card, job).catch((error) => error.reason ?? assert.fail(error));

module.exports = {
  ALLOWED,
  MASTER,
  OTHER_MASTER,
  failuresOf,
  isZero,
  keysOn,
  makeRig,
  newCard,
  secureCards,
  tap,
  verdict,
};
