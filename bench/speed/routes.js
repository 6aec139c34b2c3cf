// The other ways to a card, and many readers at rest. These have no targets.
const { reportIdle } = require('./idle');
const { median, repeat, report, withStarted } = require('./measure');
const { servePcsc, whyNoPcscd } = require('./pcsc');
const { SIXTEEN } = require('./readers');
const { filledCard, startNodeRed } = require('./setup');
const { tapToMessage } = require('./tap');

const MANY = { rounds: 15, warmUp: 8 };
const FEW = { rounds: 3, warmUp: 1 };
const ROUTES = [
  { name: 'MFRC522 on SPI through koffi', way: 'koffi', reads: MANY },
  { name: 'MFRC522 on UART', bus: 'uart' },
  { name: 'PN532 on SPI', chip: 'pn532' },
  { name: 'PN532 on I2C', chip: 'pn532', bus: 'i2c' },
  { name: 'PN532 on I2C through koffi', chip: 'pn532', bus: 'i2c', way: 'koffi' },
  { name: 'PN532 on UART', chip: 'pn532', bus: 'uart' },
  // The simulated USB reader looks for cards by itself, at that interval.
  { name: 'ACR122U on PC/SC', serve: servePcsc, whyNot: whyNoPcscd, lookInterval: 250 },
];

async function measure({ name, reads = FEW, lookInterval, ...setup }) {
  await withStarted(async (keep) => {
    const ours = await keep(startNodeRed({ ...setup, settings: { removalDelay: 0 } }));
    const card = filledCard();
    const { read45Blocks } = await ours.place(card);
    report(`${name}, 45 blocks`, median(await repeat(reads, read45Blocks)), 'ms');
    await ours.lift(card);
    const ms = await tapToMessage(ours, { rounds: 20, pollInterval: lookInterval });
    report(`${name}, tap to message, 95th percentile`, ms, 'ms');
  });
}

async function routes() {
  const usable = [];
  for (const route of ROUTES) {
    const reason = await route.whyNot?.();
    if (reason) console.log(`${route.name}: SKIPPED. ${reason}`);
    else usable.push(route);
  }
  for (const route of usable) await measure(route);
  await reportIdle([...usable, SIXTEEN]);
}

module.exports = { routes };
