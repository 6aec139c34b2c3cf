// Several MFRC522 that read at once. Those on one SPI controller take turns.
const { median, repeat, report, withStarted } = require('./measure');
const { filledCard, startNodeRed } = require('./setup');

const devicesOn = (controllers, each) =>
  Array.from(
    { length: controllers * each },
    (_, n) => `/dev/spidev${n % controllers}.${Math.floor(n / controllers)}`,
  );

/** Every Raspberry Pi has SPI0 and SPI1 on its header. With 16 chip selects, they take 22 pins. */
const SIXTEEN = { name: '16 readers on 2 controllers', devices: devicesOn(2, 8) };
const SETUPS = [
  { name: '2 readers on 2 controllers', devices: devicesOn(2, 1) },
  { name: '2 readers on 1 controller', devices: devicesOn(1, 2) },
  SIXTEEN,
  { ...SIXTEEN, name: `${SIXTEEN.name}, UV_THREADPOOL_SIZE=20`, env: { UV_THREADPOOL_SIZE: '20' } },
];

async function readers() {
  for (const { name, devices, env } of SETUPS) {
    const rounds = await withStarted(async (keep) => {
      const ours = await keep(startNodeRed({ devices, env }));
      const cards = [];
      for (const n of devices.keys()) cards.push(await ours.place(filledCard(n), n));
      const readAll = () => Promise.all(cards.map(({ read45Blocks }) => read45Blocks()));
      return repeat({ rounds: 4, warmUp: 2 }, readAll);
    });
    report(`${name}, 45 blocks on each at once`, median(rounds.flat()), 'ms');
  }
}

module.exports = { readers, SIXTEEN };
