import { Claims } from '../../bus/device-claims';
import type { PcscService } from '../../bus/pcsc/service';
import { unsupported } from '../../errors';
import { byteToHex } from '../../formats/hex';
import { type ControlRequest, operationOf } from '../../reader/control-request';
import type { Connection, ControlPlan, FrontEnd, Host } from '../../reader/front-end';
import type { Configuration } from '../../settings/reader';
import { Trace } from '../chip/trace/trace';
import { READER_CLASS } from './commands';
import { type Lasting, PcscFinder } from './finder';
import { KeySlot } from './key-slot';
import { Line } from './line';
import { requireReader } from './reader-names';
import { notAnswering } from './results';
import { needsCard, requireSignals, sendSignal, signalCommand } from './signals';
import { Slot } from './slot';
import { Standoff } from './standoff';

const claims = new WeakMap<PcscService, Claims>();

function claimsOn(service: PcscService): Claims {
  const found = claims.get(service) ?? new Claims();
  claims.set(service, found);
  return found;
}

/** Only what can hold no key and no data: a command's start, and the reader's own status word. */
function describeExchange(command: Buffer, answer?: Buffer): string {
  const isOwn = command[0] === READER_CLASS;
  const shown = (bytes: Buffer, part: Buffer): string =>
    `${[...part].map(byteToHex).join(' ')} (${bytes.length} bytes)`.trim();
  const reply = answer && shown(answer, answer.subarray(isOwn ? -2 : answer.length));
  return `pcsc: ${shown(command, command.subarray(0, isOwn ? 4 : 2))} > ${reply ?? 'no answer'}`;
}

/** A USB reader behind the system's smart card service. Its firmware does all that is below a command. */
export class PcscFrontEnd implements FrontEnd {
  readonly isFieldOn = true;
  readonly trace: Trace;
  private readonly lasting: Lasting = { keySlot: new KeySlot() };
  private readonly standoff: Standoff;

  constructor(
    private readonly configuration: Configuration,
    private readonly service: PcscService,
    private readonly host: Host,
  ) {
    this.trace = new Trace(configuration.trace, host.logTrace);
    this.standoff = new Standoff(host.clock);
  }

  connect(): Connection {
    const { configuration, host } = this;
    const line = new Line(this.service, host.clock);
    let slot: Slot | undefined;
    let release: (() => void) | undefined;
    return {
      open: async () => {
        await line.open();
        const name = requireReader(await line.listReaders(), configuration.device);
        const reader = (slot = this.slotOf(line, name));
        release = claimsOn(this.service).take(name, configuration.name);
        host.presence.fieldWasOff();
        if (this.standoff.goesOn(await reader.status())) throw notAnswering();
        await reader.settle();
        return new PcscFinder(line, reader, this.lasting, configuration, host);
      },
      close: () => {
        release?.();
        if (line.isBlocked && slot) this.standoff.gaveUp(slot.events);
        release = slot = undefined;
        return line.close();
      },
    };
  }

  planControl(request: ControlRequest): ControlPlan | undefined {
    const operation = operationOf(request);
    if (operation === 'info') return undefined;
    if (operation === 'signal') {
      const command = signalCommand(request);
      return {
        run: async ({ slot, dialect }: PcscFinder) => {
          requireSignals(dialect);
          if (!(await sendSignal(slot, command))) throw needsCard();
        },
      };
    }
    if (operation !== 'tap-beep-on' && operation !== 'tap-beep-off') {
      throw unsupported(
        'A USB reader has only "info", "signal", "tap-beep-off" and "tap-beep-on".',
      );
    }
    const remember = (): void => void (this.lasting.tapBeep = operation === 'tap-beep-on');
    return {
      run: (finder: PcscFinder) => {
        requireSignals(finder.dialect);
        remember();
        return finder.catchUp();
      },
      whileOffline: remember,
    };
  }

  private slotOf(line: Line, name: string): Slot {
    const { configuration, host } = this;
    return new Slot(line, name, host.clock, (command, answer) => {
      if (configuration.trace !== 'off') host.logTrace(describeExchange(command, answer));
    });
  }
}
