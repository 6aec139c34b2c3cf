import type { PcscService } from '../bus/pcsc/service';
import { systemPcsc } from '../bus/pcsc/system-service';
import { type Clock, systemClock } from '../clock';
import { Reader } from '../reader/reader';
import { type Configuration, configure, type ReaderSettings } from '../settings/reader';
import type { Field } from '../simulator/field';
import { Simulator } from '../simulator/simulator';
import { ChipFrontEnd } from './chip/front-end';
import { type Hardware, linuxHardware, suppliedHardware } from './chip/hardware';
import { KEYBOARD_POLL_MS, KeyboardFrontEnd } from './keyboard/front-end';
import { PcscFrontEnd } from './pcsc/front-end';

export function chipReader(configuration: Configuration, hardware: Hardware, clock: Clock): Reader {
  return new Reader(
    configuration,
    clock,
    (host) => new ChipFrontEnd(configuration, hardware, host),
  );
}

function keyboardReader(configuration: Configuration, clock: Clock): Reader {
  return new Reader(
    { ...configuration, pollInterval: KEYBOARD_POLL_MS },
    clock,
    (host) => new KeyboardFrontEnd(configuration, host),
  );
}

export function pcscReader(
  configuration: Configuration,
  service: PcscService,
  clock: Clock,
): Reader {
  return new Reader(configuration, clock, (host) => new PcscFrontEnd(configuration, service, host));
}

/** A reader that is not started yet, with its simulator if that is its bus. Throws on bad settings. */
export function createReader(
  settings: ReaderSettings,
  clock: Clock = systemClock,
  field?: Field,
): { reader: Reader; simulator?: Simulator } {
  const configuration = configure(settings);
  const { chip, bus, wire } = configuration;
  if (bus === 'keyboard') return { reader: keyboardReader(configuration, clock) };
  if (bus === 'pcsc') return { reader: pcscReader(configuration, systemPcsc, clock) };
  if (bus !== 'simulator') {
    const linux = linuxHardware(configuration);
    const hardware =
      bus === 'parallel' ? suppliedHardware(linux, settings.registerBus, clock) : linux;
    return { reader: chipReader(configuration, hardware, clock) };
  }
  const simulator = new Simulator({ chip: chip === 'auto' ? 'mfrc522' : chip, clock, field });
  const hardware: Hardware = {
    openPort: ({ speed }) =>
      wire === 'parallel' ? simulator.openParallel() : simulator.openSpi(speed),
  };
  return { reader: chipReader(configuration, hardware, clock), simulator };
}
