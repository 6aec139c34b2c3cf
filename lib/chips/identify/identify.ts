import { formatAddress } from '../../bus/i2c-address';
import type { Port } from '../../bus/ports';
import type { Clock } from '../../clock';
import type { NfcError } from '../../errors';
import { chipFailure } from '../failures';
import { CHIP_NAMES, type ChipName, CHIPS } from '../table';
import { findRegisterChip, isPn532, isRc522Clone } from './probes';

export interface ProbeOptions {
  readonly speed: number;
  readonly address: number;
  readonly clock: Clock;
}

/** Names one chip of the family on the port. Its driver then finds the product. */
export async function identify(
  port: Port,
  { speed, address, clock }: ProbeOptions,
): Promise<ChipName | undefined> {
  const found = await findRegisterChip(port, speed, clock);
  if (found) return found;
  const mayBePn532 = port.kind !== 'i2c' || address === CHIPS.pn532.i2cAddress;
  if (mayBePn532 && (await isPn532(port, speed, clock))) return 'pn532';
  return (await isRc522Clone(port, speed, clock)) ? 'mfrc522' : undefined;
}

/** Throws if the chip is plainly another than the user named. False for an unknown one, which is tried. */
export async function confirmChip(
  name: ChipName,
  port: Port,
  { speed, clock }: ProbeOptions,
): Promise<boolean> {
  const found = await findRegisterChip(port, speed, clock);
  if (found && CHIPS[found].family !== CHIPS[name].family) throw wrongChip(name, found);
  return found !== undefined;
}

/** For an unknown chip that has failed to connect. Throws if it is a PN532. */
export async function ruleOutPn532(
  name: ChipName,
  port: Port,
  speed: number,
  clock: Clock,
): Promise<void> {
  if (name === 'pn532' || port.kind === 'i2c') return;
  if (await isPn532(port, speed, clock)) throw wrongChip(name, 'pn532');
}

export function noChipFound(wire: Port['kind'], addresses: readonly number[]): NfcError {
  const advice = {
    spi: 'on SPI. Check the wiring, the solder joints and the supply, that the board is set to SPI',
    uart: 'on the serial port. Check the wiring (TX to RX, RX to TX, ground, power), that the board is set to UART',
    i2c: `at I2C address ${addresses.map(formatAddress).join(' or ')}. Check the wiring and power, that the board is set to I2C, the address that "i2cdetect" shows`,
    parallel: 'on the register bus. Check the wiring and the supply',
  };
  return chipFailure(
    `No chip answers ${advice[wire]}, and that the reset pin lets the chip run. If all is well, choose the chip by name.`,
  );
}

function wrongChip(name: string, found: ChipName): NfcError {
  const kin = CHIP_NAMES.filter((other) => CHIPS[other].family === CHIPS[found].family);
  return chipFailure(
    `The reader is set to ${name.toUpperCase()}, but the chip is another: ${kin
      .join(', ')
      .toUpperCase()
      .replace(/, (?=\w+$)/, ' or ')}. Choose that chip, or "auto".`,
  );
}
