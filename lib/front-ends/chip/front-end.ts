import {
  type ControlOptions,
  type ControlRequest,
  operationOf,
} from '../../reader/control-request';
import type { Connection, ControlPlan, FrontEnd, Host } from '../../reader/front-end';
import type { Configuration } from '../../settings/reader';
import { ChipConnection } from './connection';
import { planControl } from './control/plan';
import { ControlState } from './control/state';
import { ControlTurn } from './control/turn';
import { ChipFinder } from './finder';
import type { Hardware } from './hardware';
import { Station } from './station';
import { Trace } from './trace/trace';

/** A reader chip on a bus. The host does all that is above single frames. */
export class ChipFrontEnd implements FrontEnd {
  readonly trace: Trace;
  private readonly state: ControlState;

  constructor(
    private readonly configuration: Configuration,
    private readonly hardware: Hardware,
    private readonly host: Host,
  ) {
    this.trace = new Trace(configuration.trace, host.logTrace, () =>
      host.presence.visits.some(({ keyring }) => keyring.holdsSecret),
    );
    this.state = new ControlState(configuration.gain);
  }

  get isFieldOn(): boolean {
    return this.state.fieldOn;
  }

  connect(): Connection {
    const { configuration, trace, host } = this;
    const hardware = trace.watchHardware(this.hardware);
    const connection = new ChipConnection(configuration, hardware, host.clock);
    return {
      open: async () => {
        const chip = await trace.watchChip(connection.open());
        const station = new Station(chip, this.state, configuration.maxBitRate, host);
        await station.restore();
        return new ChipFinder(station, connection, configuration, host);
      },
      close: () => connection.close(),
    };
  }

  planControl(request: ControlRequest, options: ControlOptions): ControlPlan {
    const [operation, step] = [operationOf(request), planControl(request, options)];
    const switchesField = operation === 'field-on' || operation === 'field-off';
    return {
      run: ({ station }: ChipFinder, findCard) => new ControlTurn(station, findCard).run(step),
      whileOffline: switchesField
        ? () => void (this.state.fieldOn = operation === 'field-on')
        : undefined,
    };
  }
}
