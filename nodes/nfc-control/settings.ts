import { LAST_SLOT } from '../../lib/keys/key-line';
import {
  CONFIG_ITEMS,
  CONTROL_OPERATIONS,
  LIGHTS,
  SIGNAL_MS,
  SOUNDS,
} from '../../lib/reader/control-request';
import {
  allowDangerous,
  block,
  cardReader,
  content,
  during,
  format,
  key,
  keys,
  operation,
} from '../shared/settings';

const number = (icon: string, min: number, max: number) =>
  ({ value: '', icon, min, max, optional: true }) as const;

export const settings = {
  reader: cardReader,
  operation: { ...operation, value: 'info', choices: CONTROL_OPERATIONS },
  content: {
    ...content,
    ...during(
      'set-gain',
      'write-register',
      'set-config',
      'write-eeprom',
      'load-protocol',
      'transmit',
      'transceive',
      'crc',
      'write-buffer',
      'wait',
      'sequence',
    ),
  },
  light: { value: 'green', icon: 'lightbulb-o', choices: LIGHTS, ...during('signal') },
  sound: { value: 'beep', icon: 'volume-up', choices: SOUNDS, ...during('signal') },
  duration: {
    ...number('clock-o', SIGNAL_MS.min, SIGNAL_MS.max),
    fresh: SIGNAL_MS.value,
    unit: 'ms',
    ...during('signal'),
  },
  register: {
    ...number('sliders', 0, 0xffff),
    ...during('read-register', 'write-register', 'load-registers'),
  },
  address: {
    ...number('map-marker', 0, 0xffff),
    ...during('read-eeprom', 'write-eeprom', 'load-registers'),
  },
  count: {
    ...number('sort-numeric-asc', 1, 1024),
    ...during('read-eeprom', 'load-registers', 'random', 'signal'),
  },
  item: { value: '', icon: 'cog', choices: CONFIG_ITEMS, ...during('get-config', 'set-config') },
  keys: { ...keys, ...during('list-keys', 'store-key', 'load-key', 'authenticate', 'sequence') },
  key: { ...key, ...during('store-key', 'load-key', 'authenticate') },
  slot: { ...number('archive', 0, LAST_SLOT), ...during('store-key', 'load-key-slot') },
  keyType: { value: 'A', icon: 'font', choices: ['A', 'B'], ...during('authenticate') },
  block: { ...block, ...during('authenticate') },
  format: {
    ...format,
    ...during(
      'read-eeprom',
      'random',
      'receive',
      'transceive',
      'crc',
      'read-buffer',
      'random-id',
      'sequence',
    ),
  },
  allowDangerous: {
    ...allowDangerous,
    ...during('write-eeprom', 'transmit', 'transceive', 'sequence'),
  },
} as const;
