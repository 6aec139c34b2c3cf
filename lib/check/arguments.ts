import { parseArgs } from 'node:util';
import { parseInteger } from '../formats/numbers';
import type { ReaderSettings } from '../settings/reader';

export const USAGE = `Checks a reader and a card without writing to either, and prints a report.
Stop Node-RED first: two programs on one reader spoil each other's commands.

nfc-check [options]

  --bus NAME           spi (default), uart, i2c, pcsc, keyboard or simulator
  --device PATH        default: /dev/spidev0.0, /dev/serial0 or /dev/i2c-1
                       for pcsc, a part of the reader's name
  --chip NAME          default: auto
  --speed NUMBER       Hz or baud
  --address HEX        on I2C, such as 0x28
  --reset-pin LINE     such as 25 or gpiochip0:25
  --technologies LIST  of iso14443a (default), iso14443b, felica and iso15693
  --wait SECONDS       how long to wait for the card to come, and to go (default 20)
  --trace              also print every frame; this shows the card's UID and data

Exit status: 0 if all checks passed, 1 if one failed, 2 for wrong options.
`;

export interface Invocation {
  readonly help: boolean;
  readonly settings: ReaderSettings;
  readonly waitMs: number;
}

export function parseInvocation(args: string[]): Invocation {
  const text = { type: 'string' } as const;
  const flag = { type: 'boolean', default: false } as const;
  const { values } = parseArgs({
    args,
    options: {
      bus: text,
      device: text,
      chip: text,
      speed: text,
      address: text,
      'reset-pin': text,
      technologies: text,
      wait: text,
      trace: flag,
      help: { ...flag, short: 'h' },
    },
  });
  const { help, wait = 20, trace, bus = 'spi', 'reset-pin': resetPin, ...wiring } = values;
  return {
    help,
    settings: { ...wiring, bus, resetPin, trace: trace ? 'frames' : 'off' },
    waitMs: 1000 * parseInteger(wait, '--wait', 1, 3600),
  };
}
