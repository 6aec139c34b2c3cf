// Every operation and choice of the card nodes. A step is a node's saved settings, and the message
// that it gets. What a step leaves out is missing from the saved flow, so its default is pinned too.
const { EVERY_TECHNOLOGY } = require('./bench');

const KEYS = `factory = FFFFFFFFFFFF
a = 1A2B3C4D5E6F
b = 6F5E4D3C2B1A
tag = 5EC2E701
other tag = 5EC2E702
zeros = 0000000000000000
aes = 000102030405060708090A0B0C0D0E0F type=aes`;

const stepsOf = (type, common) => (operation, settings, payload) => [
  { type: `nfc-${type}`, ...(operation && { operation }), ...common, ...settings },
  { payload },
];
const [keyed, allowed] = [{ keys: 'keys' }, { allowDangerous: true }];
const node = (type, settings, payload) => stepsOf(type)(undefined, settings, payload);
const value = stepsOf('value');
const whole = stepsOf('card', { ...keyed, ...allowed });
const tag = stepsOf('ultralight');
const ndef = stepsOf('ndef');
const vicinity = stepsOf('vicinity');
const control = stepsOf('control');
const desfire = stepsOf('desfire', { ...keyed, key: 'zeros' });
const inApplication = stepsOf('desfire', { application: 'F51230' });

const DATA = { buffer: Buffer.from('one'), hex: '74 77 6F', text: 'drei €', array: [4, 0, 4] };
const inEachFormat = (steps) => Object.entries(DATA).flatMap((entry) => steps(...entry));
const COMMON_ITEMS = 'crc timeout txLastBits rxAlign parity rxWait modulationIndex fieldOffTime';
const readItems = (items) => items.split(' ').map((item) => control('get-config', { item }));

const JOBS = {
  'blocks of a Classic': {
    card: { type: 'classic-1k' },
    steps: [
      ...['A', 'B', 'any'].map((keyType) => node('auth', { keyType, block: 4 })),
      node('auth', { ...keyed, key: 'a', block: 4 }),
      ...inEachFormat((format, data) => [
        node('write', { block: 4, format }, data),
        node('read', { block: 4, format }),
      ]),
      node('read', { block: 6, count: 3 }),
      node('read', { ...keyed, block: 4 }),
      node('write', { block: 7 }, Buffer.from('FFFFFFFFFFFFFF078069FFFFFFFFFFFF', 'hex')),
      node('read', { block: 64 }),
      tag('version'),
      node('halt'),
    ],
  },
  values: {
    card: { type: 'classic-1k' },
    steps: [
      value('read', { block: 4 }),
      value('write', { block: 4 }, -5),
      value('increment', { block: 4 }, 20),
      value('decrement', { block: 4 }, 30),
      value('decrement', { block: 4, minimum: -20 }, 6),
      value('copy', { block: 4, target: 5 }),
      value(undefined, { block: 5 }),
    ],
  },
  'keys and rules of a Classic': {
    card: { type: 'classic-1k', uid: '04112233445566' },
    steps: [
      ...['factory', 'read-a-write-b', 'purse', 'read-only', undefined].map((access, index) =>
        whole('set-keys', { access, sectors: `${index + 1}`, keyA: 'a', keyB: 'b' }),
      ),
      whole('set-keys', {
        access: 'custom',
        rules: 'read: B, write: B',
        sectors: '6-7',
        keyA: 'a',
        keyB: 'b',
      }),
      ...[undefined, true].map((allowFreeze) =>
        whole('set-keys', {
          access: 'read-only-forever',
          allowFreeze,
          sectors: '8',
          keyA: 'a',
          keyB: 'b',
        }),
      ),
      node('write', { ...keyed, block: 16 }, DATA.buffer),
      node('read', { block: 4 }),
      node('card'),
      node('card', { fillUnknown: true }),
      node('card', { format: 'mct' }),
    ],
  },
  ...Object.fromEntries(
    ['7-byte', '7-byte-shortcut', 'random', '4-byte'].map((uidMode) => [
      `the UID mode ${uidMode}`,
      {
        card: { type: 'classic-1k', uid: '04112233445566' },
        steps: [whole('personalize-uid', { uidMode })],
      },
    ]),
  ),
  'pages of a tag': {
    card: { type: 'ultralight-ev1-21' },
    steps: [
      ...inEachFormat((format, data) => [
        tag('write', { page: 4, format }, data),
        tag('read', { page: 4, format }),
      ]),
      tag('compatibility-write', { page: 8 }, DATA.buffer),
      tag('fast-read', { page: 7, count: 2 }),
      tag('version'),
      tag('signature'),
      tag('increment-counter', {}, 3),
      tag('read-counter', { counter: 2 }),
      tag('check-tearing'),
      tag('write', { page: 3 }, DATA.buffer),
      ...['write', 'read-write'].flatMap((protection) => [
        tag('protect', { ...keyed, ...allowed, key: 'tag', page: 8, protection, attempts: 7 }),
        node('halt'),
        tag(undefined, { page: 8 }),
      ]),
      tag('set-key', { ...keyed, ...allowed, key: 'tag', newKey: 'other tag' }),
      tag('authenticate', { ...keyed, key: 'other tag' }),
      tag('unprotect', { ...keyed, ...allowed, key: 'other tag' }),
    ],
  },
  NDEF: {
    card: { type: 'ultralight' },
    steps: [
      ndef('format'),
      ndef('format', allowed),
      ndef('write', {}, 'plain words'),
      ndef(),
      ndef('erase'),
      ndef('read'),
      ndef('write', {}, 'https://example.com/'),
      ndef('lock', allowed),
      ndef('read'),
      ndef('erase'),
    ],
  },
  'an ISO 15693 tag': {
    reader: EVERY_TECHNOLOGY,
    card: { type: 'icode-slix' },
    steps: [
      vicinity('write-afi', {}, 7),
      vicinity('write-dsfid', {}, '0x12'),
      vicinity('lock', { block: 2 }),
      vicinity('lock', { ...allowed, block: 2, count: 2 }),
      vicinity('lock-afi', allowed),
      vicinity('lock-dsfid', allowed),
      vicinity('lock-status'),
      vicinity('write-afi', {}, 8),
      vicinity(),
      vicinity('info'),
    ],
  },
  'a DESFire': {
    card: { type: 'desfire-ev2' },
    steps: [
      desfire('version'),
      desfire('free-memory'),
      desfire('uid', { application: '000000' }),
      ...['iso', 'legacy'].map((scheme) => desfire('applications', { scheme })),
      desfire('create-application', { application: 'F51230' }, { keyType: 'aes', keyCount: 2 }),
      inApplication('create-file', { file: 1 }, { type: 'standard', size: 8 }),
      inApplication(
        'create-file',
        { file: 2 },
        { type: 'value', minimum: 0, maximum: 1000, value: 100, limitedCredit: true },
      ),
      inApplication('create-file', { file: 3 }, { type: 'cyclic', recordSize: 4, maxRecords: 3 }),
      inApplication('files'),
      ...inEachFormat((format, data) => [
        inApplication('write', { file: 1, format }, data),
        inApplication('read', { file: 1, format }),
      ]),
      ...['plain', 'maced', 'enciphered'].flatMap((mode) => [
        inApplication('change-file-settings', { ...allowed, file: 1 }, { mode }),
        inApplication(undefined, { file: 1, offset: 1, count: 2, mode, keyNumber: 0 }),
      ]),
      inApplication('credit', { file: 2 }, 50),
      inApplication('debit', { file: 2 }, 30),
      inApplication('limited-credit', { file: 2 }, 10),
      inApplication('write-record', { file: 3 }, DATA.buffer),
      inApplication('transaction', {}, [
        { operation: 'debit', file: 2, payload: 5 },
        { operation: 'write-record', file: 3, format: 'text', payload: 'tea' },
      ]),
      inApplication('read-value', { file: 2 }),
      inApplication('read-records', { file: 3 }),
      ...[1, 2, 3].map((file) => inApplication('file-settings', { file })),
      inApplication('clear-records', { ...allowed, file: 3 }),
      inApplication('delete-file', { ...allowed, file: 3 }),
      inApplication('change-key-settings', allowed, { freeListing: false }),
      inApplication('key-settings'),
      inApplication('change-key', {
        ...keyed,
        ...allowed,
        key: 'zeros',
        targetKeyNumber: 1,
        oldKey: 'zeros',
        newKey: 'aes',
      }),
      inApplication('key-version', { keyNumber: 1 }),
      ...['auto', 'aes', 'ev2'].map((scheme) =>
        node('auth', {
          ...keyed,
          key: 'aes',
          application: 'F51230',
          keyNumber: 1,
          scheme,
          readUid: true,
        }),
      ),
      desfire('applications'),
      desfire('delete-application', { ...allowed, application: 'F51230' }),
      desfire('format'),
      desfire('format', allowed),
      node('exchange', {}, '90 6A 00 00 00'),
    ],
  },
  'frames of your own': {
    card: { type: 'ntag213' },
    steps: [
      node('exchange', { mode: 'raw', timeout: 10 }, '30 00'),
      node('exchange', { mode: 'raw' }, 'A2 04 01 02 03 04'),
      node('exchange', { mode: 'raw', ...allowed }, 'A2 04 01 02 03 04'),
      node('exchange', { mode: 'apdu' }, '00 A4 04 00'),
    ],
  },
  'an MFRC522': {
    reader: { chip: 'mfrc522' },
    card: { type: 'classic-1k' },
    steps: [
      control('self-test'),
      control('set-gain', {}, 48),
      control('read-register', { register: 0x26 }),
      control('write-register', { register: 0x26 }, 0x48),
      control('read-register', { register: '0x26' }),
      control('soft-reset'),
      ...inEachFormat((format) => [control('crc', { format }, DATA.buffer)]),
      control('write-buffer', {}, Buffer.alloc(25, 7)),
      control('read-buffer'),
      control('random-id'),
      ...readItems(`${COMMON_ITEMS} ask100 clearAfterCollision`),
      control('set-config', { item: 'timeout' }, 2000),
      control('get-config', { item: 'timeout' }),
      control('random'),
      control('field-reset'),
      control('field-off'),
      node('read', { block: 4 }),
      control('field-on'),
    ],
  },
  'a CLRC663': {
    reader: { chip: 'clrc663' },
    card: { type: 'classic-1k' },
    steps: [
      control('list-keys', keyed),
      control('write-eeprom', { address: 0x280 }, DATA.buffer),
      control('read-eeprom', { address: 0x280, count: 3 }),
      control('random', { count: 5 }),
      control('measure-antenna'),
      control('store-key', { ...keyed, key: 'factory', slot: 3 }),
      control('load-key', { ...keyed, key: 'factory' }),
      control('load-key-slot', { slot: 3 }),
      ...['A', 'B'].map((keyType) =>
        control('authenticate', { ...keyed, key: 'factory', block: 4, keyType }),
      ),
      control('stop-crypto'),
      control('sequence', {}, [
        { operation: 'load-key-slot', slot: 3 },
        { operation: 'authenticate', block: 0, keyType: 'A' },
        { operation: 'wait', payload: 1 },
        { operation: 'transceive', payload: '30 00', format: 'hex' },
        { operation: 'get-config', item: 'rxLastBits' },
      ]),
      control('transmit', {}, '50 00'),
      control('receive'),
      ...readItems(`${COMMON_ITEMS} fieldRecoveryTime txWait startSymbol stopSymbol`),
      control('load-protocol', {}, 0),
      control('load-registers', { address: 0xc0, register: 0x28, count: 2 }),
    ],
  },
};

module.exports = { JOBS, KEYS };
