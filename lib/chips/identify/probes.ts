import { I2cGlitch } from '../../bus/i2c-glitch';
import { registersOn } from '../../bus/open-registers';
import type { Port, SerialPort } from '../../bus/ports';
import { type Dialect, read } from '../../bus/register-bus';
import { inSafeOrder, peekOverUart, SPEED_CODES, wakeOverUart } from '../../bus/uart-registers';
import type { Clock } from '../../clock';
import { hasCode } from '../../errors';
import { DIALECT as CLRC663, REG as CLRC663_REG } from '../clrc663/registers';
import { firmwareVersion, openSession, PN532_ID, probe } from '../pn532/session';
import { BAUD_AFTER_RESET, BAUD_RATES } from '../pn532/uart-wire';
import { DIALECT as RC522, REG as RC522_REG } from '../rc522/registers';
import type { ChipName } from '../table';
import { behavesLikeRc522, isClrc663, isRc500, isRc522, type Peek } from './signatures';

/**
 * Names one chip of the family on the port, by reads alone.
 * `speed` is the baud rate that a crashed program may have left the chip at.
 */
export async function findRegisterChip(
  port: Port,
  speed: number,
  clock: Clock,
): Promise<ChipName | undefined> {
  if (port.kind === 'uart') return findOnUart(port, speed);
  const peekAs = (dialect: Dialect): Peek => {
    const bus = registersOn(port, dialect, speed, clock);
    return async (register) => (await bus.run([read(register)]))[0];
  };
  if (port.kind === 'parallel') return (await isRc500(peekAs(RC522))) ? 'mfrc500' : undefined;
  try {
    // First, since on SPI it takes the other families' reads for writes.
    if (await isClrc663(peekAs(CLRC663))) return 'clrc663';
    if (await isRc522(peekAs(RC522))) return 'mfrc522';
    return port.kind === 'spi' && (await isRc500(peekAs(RC522))) ? 'mfrc530' : undefined;
  } catch (error) {
    if (error instanceof I2cGlitch) return undefined;
    throw error;
  }
}

/** For a chip that reads alone did not tell. On a UART they do, since its speed register must work. */
export async function isRc522Clone(port: Port, speed: number, clock: Clock): Promise<boolean> {
  if (port.kind !== 'spi' && port.kind !== 'i2c') return false;
  try {
    return await behavesLikeRc522(registersOn(port, RC522, speed, clock));
  } catch (error) {
    if (error instanceof I2cGlitch) return false;
    throw error;
  }
}

/** A register chip takes a PN532's frames for writes, so this is only for a port that has shown none. */
export async function isPn532(port: Port, speed: number, clock: Clock): Promise<boolean> {
  if (port.kind === 'parallel') return false;
  // The first try may meet a chip that is still waking.
  if ((await probe(port, clock)) || (await probe(port, clock))) return true;
  if (port.kind !== 'uart' || speed === BAUD_AFTER_RESET || !BAUD_RATES.includes(speed))
    return false;
  try {
    await port.setBaudRate(speed);
    const { link } = await openSession(port, speed, clock);
    return (await firmwareVersion(link))[0] === PN532_ID;
  } catch (error) {
    if (hasCode(error, 'READER_OFFLINE')) return false;
    throw error;
  }
}

async function findOnUart(port: SerialPort, speed: number): Promise<ChipName | undefined> {
  const peek: Peek = (register) => peekOverUart(port, register);
  const ratesAfterReset = [CLRC663, RC522].flatMap(({ uart }) => uart?.baudAfterReset ?? []);
  for (const baud of inSafeOrder([speed, ...ratesAfterReset])) {
    const code = SPEED_CODES.get(baud);
    await port.setBaudRate(baud);
    // The chip may take the first byte as the data of a write that was cut off.
    // As a command, this one is SoftReset in both families.
    if ((await peek(RC522_REG.serialSpeed)) === undefined) await wakeOverUart(port);
    const rc522Code = await peek(RC522_REG.serialSpeed);
    if (rc522Code === undefined) continue;
    if ((await peek(CLRC663_REG.serialSpeed)) === code && (await isClrc663(peek))) return 'clrc663';
    if (rc522Code === code && (await isRc522(peek, code))) return 'mfrc522';
  }
  await port.setBaudRate(speed); // As a driver expects to find it.
  return undefined;
}
