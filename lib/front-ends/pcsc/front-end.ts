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
import { needsCard, requireSignals, sendSignal, signalCommand } from './signals';
import { Slot } from './slot';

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

  constructor(
    private readonly configuration: Configuration,
    private readonly service: PcscService,
    private readonly host: Host,
  ) {
    this.trace = new Trace(configuration.trace, host.logTrace);
  }

  connect(): Connection {
    const { configuration, host } = this;
    const line = new Line(this.service, host.clock);
    let release: (() => void) | undefined;
    return {
      open: async () => {
        await line.open();
        const name = requireReader(await line.listReaders(), configuration.device);
        release = claimsOn(this.service).take(name, configuration.name);
        host.presence.fieldWasOff();
        const slot = new Slot(line, name, host.clock, {
          powerCycled: () => host.presence.fieldWasOff(),
          exchanged: (command, answer) => {
            if (configuration.trace !== 'off') host.logTrace(describeExchange(command, answer));
          },
        });
        await slot.settle();
        return new PcscFinder(line, slot, this.lasting, configuration, host);
      },
      close: () => {
        release?.();
        release = undefined;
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
}
