const assert = require('node:assert/strict');
const { USB_QUIRK_CHOICES } = require('../../dist/lib/simulator/pcsc/readers');
const bench = require('./usb-bench');

const { BEGIN, DONE, END, LOAD_KEY, LOG_IN, TYPE_A, UID, WRONG_KEY, WRONG_LOGIN } = bench;
const { framed, passedThrough, usbBench } = bench;
const [READ, REFUSED_READ] = ['FFB0000404', 'FFB000F004'];
const ADD = 'FFC200030B A009 800104 8104 01000000';

const word = (answer) => answer.slice(-4);
const last =
  (...commands) =>
  ({ ask }) =>
    ask(...commands);
const historical = ({ atr }) => atr.slice(8, -2);

/** What the watcher has heard at once, and after two polls. */
const changesAfter = (act) => async (rig) => {
  await act(rig);
  const atOnce = rig.changes.length;
  await rig.wait();
  return `${atOnce} ${rig.changes.length}`;
};

/** Puts a password on reading from page 4. */
const protect = ({ ask, cycle }) => ask('FFD6002A04 80050000', 'FFD6002904 04000004').then(cycle);

/** For each quirk: the model, the card, what to do, and what each of its choices then shows. */
const TRIALS = {
  warmReset: [
    ['generic', 'ntag213'],
    async ({ ask, reset, field }) => {
      await ask(REFUSED_READ);
      const frames = [];
      field.onFrame = ({ bytes }) => frames.push(bytes[0]);
      await reset();
      return `${word(await ask(READ))} ${frames.includes(0x52) ? 'woken' : 'not woken'}`;
    },
    ['6982 not woken', '9000 woken', '9000 not woken'],
  ],
  selectsAgain: [
    ['generic', 'classic-1k'],
    async ({ ask, cycle, field }) => {
      const afterLogin = await ask(LOAD_KEY, WRONG_KEY, WRONG_LOGIN, LOG_IN);
      await cycle();
      const afterRead = await ask(LOG_IN, 'FFB0000810', LOG_IN);
      await cycle();
      const frames = [];
      field.onFrame = ({ bytes }) => frames.push(bytes[0]);
      await ask(LOG_IN);
      return `${afterLogin} ${afterRead} ${frames.includes(0x52) ? 'woken' : 'not woken'}`;
    },
    ['6983 6983 not woken', '9000 6983 not woken', '9000 9000 woken', '9000 9000 not woken'],
  ],
  failureShowsRemoval: [
    ['generic', 'ntag213'],
    changesAfter(last(REFUSED_READ)),
    ['0 0', '0 2', '1 2'],
  ],
  powerCycleShowsRemoval: [
    ['generic', 'ntag213'],
    changesAfter(({ cycle }) => cycle()),
    ['0 0', '0 2', '1 2'],
  ],
  otherCardAtPowerUp: [
    ['generic', 'classic-1k'],
    async ({ swap, cycle, ask, wait, changes }) => {
      swap('classic-1k', '0A0B0C0D');
      await cycle();
      const uid = await ask(UID);
      await wait();
      return `${uid} ${changes.length}`;
    },
    ['0A0B0C0D9000 0', 'undefined 2'],
  ],
  presenceCheck: [
    ['acr122u', 'ntag213'],
    async (rig) => {
      await protect(rig);
      await rig.ask(passedThrough('1BFFFFFFFF'));
      await rig.wait();
      return word(await rig.ask(READ));
    },
    ['9000', '6300'],
  ],
  failedApdu: [
    ['generic', 'desfire-ev1'],
    ({ field, card, ask }) => field.remove(card) ?? ask('9060000000'),
    ['6300', '', undefined],
  ],
  failureWord: [
    ['generic', 'ntag213'],
    async ({ ask }) => `${await ask(REFUSED_READ)} ${await ask('FFD6000404 00000000')}`,
    ['6982 6581', ...['6300', '6982', '6983', '6986', '6581', '6A82'].map((w) => `${w} ${w}`)],
  ],
  valueAnswer: [['generic', 'classic-1k'], last(ADD), ['C0030163019000', '6581']],
  wholeAtsInAtr: [['acr122u', 'desfire-ev1'], historical, ['067577810280', '80']],
  atsAnswer: [['generic', 'desfire-ev1'], last('FFCA010000'), ['809000', '0675778102809000']],
  typeBInAtr: [['generic', 'type-b'], historical, ['00000000F7817100', '50B1EC400100000000F78171']],
  namesType2Products: [
    ['generic', 'ntag213'],
    async ({ atr, ask }) => `${atr.slice(26, 30)} ${word(await ask(READ))}`,
    ['0003 9000', '003D 9000'],
  ],
  vicinityUid: [
    ['generic', 'icode-slix'],
    last(UID),
    ['78563412500104E09000', 'E0040150123456789000'],
  ],
  omnikeyVolatileKeys: [['omnikey-5022', 'classic-1k'], last(LOAD_KEY), ['6986', '9000']],
  identivSlots: [
    ['utrust-3700', 'classic-1k'],
    last('FF82006006 FFFFFFFFFFFF', 'FF86000005 0100046060'),
    ['6986', '9000'],
  ],
  unconfirmedValues: [['acr1252u', 'classic-1k'], last('FFB1000404'), ['6982', '6A81']],
  unconfirmedRawFrames: [
    ['utrust-3700', 'ntag213'],
    last('FFEF000001 60'),
    ['0004040201000F039000', '6A81'],
  ],
  acr122uFirmware: [
    ['acr122u', 'ntag213'],
    async ({ ask }) => `${await ask('FF00000002 D402')} ${await ask('FFC0000008')}`,
    ['D503320106079000 6300', '6108 D503320106079000'],
  ],
  passThroughNibble: [
    ['acr122u', 'ntag213'],
    last(passedThrough('A204 01020304')),
    ['D543029000', 'D543020A9000', 'D543000A9000', 'D543019000'],
  ],
  felicaStatusWord: [
    ['acr122u', 'felica'],
    async ({ ask }) => (await ask('0600FFFF0000')).slice(2 * 0x12),
    ['9000', ''],
  ],
  sessionNibble: [
    ['acr1252u', 'ntag213'],
    last(BEGIN, TYPE_A, framed('A204 01020304')),
    [
      'C0030264019000',
      'C0030090009201049602000097010A9000',
      'C0030090009201009602000097010A9000',
      'C003009000920100960201009000',
    ],
  ],
  sessionNeedsProtocol: [
    ['acr1252u', 'ntag213'],
    async ({ ask }) => (await ask(BEGIN, framed('60'))).slice(0, 10),
    ['C003026301', DONE.slice(0, 10)],
  ],
  standardCommandsInSession: [
    ['acr1252u', 'ntag213'],
    async ({ ask }) => word(await ask(BEGIN, TYPE_A, READ)),
    ['6985', '9000'],
  ],
  sessionEnd: [
    ['acr1252u', 'ntag213'],
    async (rig) => {
      await protect(rig);
      const open = await rig.ask(BEGIN, TYPE_A, framed('1BFFFFFFFF'), END, 'FFB0000004');
      return `${word(open)} ${word(await rig.ask(READ))}`;
    },
    ['9000 6982', '9000 9000', '6982 6982'],
  ],
  sessionOutlastsReset: [
    ['acr1252u', 'ntag213'],
    ({ ask, cycle, reader }) =>
      ask(BEGIN)
        .then(cycle)
        .then(() => reader.inSession),
    [true, false],
  ],
};

describe('the quirks of the simulated USB readers', () => {
  for (const [name, choices] of Object.entries(USB_QUIRK_CHOICES)) {
    it(`shows each reading of ${name}, and the first by default`, async () => {
      const [[model, card], act, expected] = TRIALS[name];
      const shown = [];
      for (const choice of [undefined, ...choices]) {
        shown.push(await act(await usbBench(model, card, { quirks: { [name]: choice } })));
      }
      assert.deepEqual(shown, [expected[0], ...expected]);
    });
  }
});
