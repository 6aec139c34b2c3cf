import { wrongCardType } from '../../../cards/identity';
import type { Chip } from '../../../chips/chip';
import { supported } from '../../../chips/chip-info';
import type { ChipControl } from '../../../chips/control';
import { firstProtocol, requireTechnology } from '../../../chips/protocol';
import { fieldIsOff, hasCode } from '../../../errors';
import { parseChoice } from '../../../formats/numbers';
import { bytesToPayload, DATA_FORMATS } from '../../../formats/payload';
import type { ControlOptions, ControlRequest } from '../../../reader/control-request';
import type { Visit } from '../../../reader/presence';
import type { Station } from '../station';
import type { ControlState } from './state';

/** Gives the result, or undefined if there is none. */
export type Step = (job: ControlTurn) => Promise<unknown>;
/** Checks a request at once, and gives the work to do when its turn comes. */
export type Plan = (request: ControlRequest, options: ControlOptions) => Step;

export function formatterOf({ format = 'buffer' }: ControlRequest): (bytes: Buffer) => unknown {
  const chosen = parseChoice(format, 'The format', DATA_FORMATS);
  return (bytes) => bytesToPayload(bytes, chosen);
}

/** One turn on the chip for its own commands. It ends with chip and cards in a known state. */
export class ControlTurn {
  readonly chip: Chip;
  readonly state: ControlState;
  private visit?: Visit;
  private hasUsedAir = false;

  constructor(
    readonly station: Station,
    private readonly findCard: () => Promise<Visit>,
  ) {
    this.chip = station.chip;
    this.state = station.state;
  }

  async run(step: Step): Promise<unknown> {
    await this.station.gaps.raise();
    await this.station.air.release();
    await this.useFirstProtocol();
    try {
      const result = await step(this);
      await this.tidyUp();
      return result;
    } catch (error) {
      if (!hasCode(error, 'READER_OFFLINE')) await this.tidyUp();
      throw error;
    }
  }

  /** Gives the chip's control if it has that part, and fails with UNSUPPORTED if not. */
  with<Name extends keyof ChipControl>(
    name: Name,
    what: string,
  ): Required<Pick<ChipControl, Name>> {
    const { control, info } = this.chip;
    supported(control?.[name], info, what);
    return control as Required<Pick<ChipControl, Name>>;
  }

  /** To be called before a frame is sent or received. */
  useAir(): void {
    if (!this.state.fieldOn) throw fieldIsOff();
    this.hasUsedAir = true;
  }

  /** Selects the job's card the first time it is asked for. From then on, the frames decide its state. */
  async card(): Promise<Visit> {
    if (this.visit) return this.visit;
    requireTechnology(this.chip.info, 'A');
    this.visit = await this.findCard();
    if (this.visit.technology !== 'A') throw wrongCardType(this.visit.identity, 'a type A card');
    await this.station.link.select(this.visit.uid);
    return this.visit;
  }

  /** The chip's own commands do not depend on which technology was polled last. */
  useFirstProtocol(): Promise<void> {
    return this.station.air.use(firstProtocol(this.chip.info).technology);
  }

  private async tidyUp(): Promise<void> {
    await this.chip.control?.restoreProtocol?.();
    // Frames of any kind can leave a card in a state that nothing else ends.
    if (this.hasUsedAir) await this.station.resetField();
  }
}
