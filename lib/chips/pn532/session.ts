import type { Port } from '../../bus/ports';
import { type Clock, sleep, systemClock } from '../../clock';
import { hasCode, NfcError } from '../../errors';
import { ACK, COMMAND } from './frames';
import { I2cWire } from './i2c-wire';
import { Link } from './link';
import { SpiWire } from './spi-wire';
import { BAUD_AFTER_RESET, BAUD_RATES, UartWire } from './uart-wire';
import type { Wire } from './wire';

export interface Session {
  readonly link: Link;
  /** Leaves the bus as the next program expects to find it. */
  release(): Promise<void>;
}

export const PN532_ID = 0x32;
/** Normal mode, without a secure element. It also ends the low-battery mode that the chip starts in. */
const NORMAL_MODE = 0x01;
/** A chip that has just got its supply back needs a while before it can be woken. */
const WAKE_ATTEMPTS = 4;
const WAKE_PAUSE_MS = 20;
const VERSION = { dataBytes: 4 };
/** For the ACK to leave the host before the rate changes. */
const RATE_CHANGE_MS = 25;

function wireOn(port: Port, baud: number, clock: Clock): Wire {
  if (port.kind === 'uart') return new UartWire(port, clock, baud);
  if (port.kind === 'parallel')
    throw new NfcError('UNSUPPORTED', 'The PN532 has no parallel port.');
  return port.kind === 'spi' ? new SpiWire(port, clock) : new I2cWire(port, clock);
}

/** Wakes the chip, whatever state it was left in, and brings a UART to `speed`. */
export async function openSession(port: Port, speed: number, clock: Clock): Promise<Session> {
  const wire = wireOn(port, speed, clock);
  const uart = wire instanceof UartWire ? wire : undefined;
  for (let attempt = 1; ; attempt++) {
    const link = new Link(wire, clock);
    // A program that crashed has left the chip at its working rate.
    let baud = attempt % 2 ? BAUD_AFTER_RESET : speed;
    const changeRate = async (wanted: number): Promise<void> => {
      if (!uart || wanted === baud) return;
      await link.command(COMMAND.setSerialBaudRate, [BAUD_RATES.indexOf(wanted)]);
      await uart.send(ACK);
      await sleep(clock, RATE_CHANGE_MS);
      await uart.setBaudRate((baud = wanted));
      await firmwareVersion(link); // The chip may have missed the ACK.
    };
    try {
      await uart?.setBaudRate(baud);
      await link.greet(COMMAND.samConfiguration, [NORMAL_MODE]);
      await changeRate(speed);
      return { link, release: () => changeRate(BAUD_AFTER_RESET) };
    } catch (error) {
      if (attempt === WAKE_ATTEMPTS || !hasCode(error, 'READER_OFFLINE')) throw error;
      await sleep(clock, WAKE_PAUSE_MS);
    }
  }
}

/** The chip's number, its firmware's version and revision, and the protocols that it has. */
export function firmwareVersion(link: Link): Promise<Buffer> {
  return link.command(COMMAND.getFirmwareVersion, [], VERSION);
}

/**
 * Whether a PN532 answers. It wakes one and asks for its version, which changes no setting and
 * leaves the field alone. A register chip takes these bytes for writes, so look for those first.
 * A UART is left at 115,200 baud.
 */
export async function probe(port: Port, clock: Clock = systemClock): Promise<boolean> {
  if (port.kind === 'uart') await port.setBaudRate(BAUD_AFTER_RESET);
  const link = new Link(wireOn(port, BAUD_AFTER_RESET, clock), clock);
  try {
    return (await link.greet(COMMAND.getFirmwareVersion, [], VERSION))[0] === PN532_ID;
  } catch (error) {
    if (hasCode(error, 'READER_OFFLINE')) return false;
    throw error;
  }
}
