import { claimDevice } from '../../bus/device-claims';
import { openLinuxI2c } from '../../bus/linux-i2c';
import { type InterruptLine, openLinuxInterruptLine } from '../../bus/linux-interrupt-line';
import { openLinuxResetLine } from '../../bus/linux-reset-line';
import { openLinuxSerial } from '../../bus/linux-serial';
import { openLinuxSpi } from '../../bus/linux-spi';
import type { Port, ResetLine } from '../../bus/ports';
import { suppliedPort, type SuppliedRegisters } from '../../bus/supplied-port';
import type { Clock } from '../../clock';
import { invalidInput } from '../../errors';
import type { Configuration } from '../../settings/reader';

/** How to get at a chip. Each is opened anew after every outage. */
export interface Hardware {
  /** Keeps other readers of this process off the device. Gives the function that ends that. */
  claim?(address: number): Promise<() => void>;
  /** The address counts only on I2C. */
  openPort(at: { speed: number; address: number }): Promise<Port> | Port;
  openResetLine?(): Promise<ResetLine> | ResetLine;
  openInterruptLine?(): Promise<InterruptLine> | InterruptLine;
}

export function linuxHardware(configuration: Configuration): Hardware {
  const { bus, device, name, resetPin } = configuration;
  const { interruptPin } = configuration.detection;
  return {
    claim: (address) => claimDevice(device, name, bus === 'i2c' ? address : undefined),
    openPort: ({ speed, address }) => {
      if (bus === 'i2c') return openLinuxI2c(device, address);
      return bus === 'uart' ? openLinuxSerial(device, speed) : openLinuxSpi(device, speed);
    },
    openResetLine: resetPin && (() => openLinuxResetLine(resetPin)),
    openInterruptLine: interruptPin && (() => openLinuxInterruptLine(interruptPin)),
  };
}

/** A program's own register bus, with the pins of this machine. */
export function suppliedHardware(
  pins: Hardware,
  registers: SuppliedRegisters | undefined,
  clock: Clock,
): Hardware {
  if (typeof registers?.read !== 'function' || typeof registers.write !== 'function') {
    throw invalidInput(
      'The parallel bus is for programs: it needs a registerBus with read(register) and write(register, value).',
    );
  }
  return { ...pins, claim: undefined, openPort: () => suppliedPort(registers, clock) };
}
