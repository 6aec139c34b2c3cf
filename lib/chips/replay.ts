import { isDeepStrictEqual } from 'node:util';
import type { Access } from '../bus/register-bus';
import type { BusCall, RegisterChip, Settings } from './register-chip';

/** A poll in which nothing happened, as the bus calls that it made. */
export interface Replay {
  /** The chip's settings are as when it was recorded. */
  readonly fits: boolean;
  /**
   * Sends its first frame again. False if the chip's readings differ now. The frame is then not sent
   * twice: if it is the next that the driver is given, that only looks at the outcome.
   */
  first(): Promise<boolean>;
  /** Sends the other frames, up to one at which the readings differ. False if there is one. */
  rest(): Promise<boolean>;
}

export interface Recorder {
  /** When the driver next has to check the chip's settings, which no replay does. */
  readonly upkeepAt: number;
  /** The function that it gives ends the recording. Only frames that any card may get twice belong in one. */
  record(): () => Replay | undefined;
}

interface Step extends BusCall {
  /** The settings that it writes. */
  readonly changes: Settings;
  readonly repeat: () => Promise<boolean>;
}

const isWrite = (access: Access): boolean => 'write' in access;

/** Undefined on a bus that cannot repeat a batch cheaply. */
export function recorderOf(
  chip: RegisterChip,
  upkeep: { readonly dueAt: number },
): Recorder | undefined {
  const prepare = chip.bus.prepare?.bind(chip.bus);
  if (!prepare) return undefined;
  return {
    get upkeepAt() {
      return upkeep.dueAt;
    },
    record() {
      const before = chip.allSettings;
      const calls: BusCall[] = [];
      chip.onCall = (call) => calls.push(call);
      return () => {
        chip.onCall = undefined;
        const [first, ...rest] = joinReads(calls).map((call, index, all) => ({
          ...call,
          changes: changesBetween(all[index - 1]?.settings ?? before, call.settings),
          repeat: prepare(call.accesses, call.values),
        }));
        const replay = first && new RecordedPoll(chip, before, first, rest);
        return replay?.fits ? replay : undefined;
      };
    },
  };
}

class RecordedPoll implements Replay {
  constructor(
    private readonly chip: RegisterChip,
    private readonly before: Settings,
    private readonly firstStep: Step,
    private readonly otherSteps: readonly Step[],
  ) {}

  get fits(): boolean {
    return isDeepStrictEqual(this.chip.allSettings, this.before);
  }

  async first(): Promise<boolean> {
    const { chip, firstStep } = this;
    if (firstStep.changes.length) chip.remember(firstStep.changes);
    if (await firstStep.repeat()) return true;
    chip.begun = firstStep.accesses;
    return false;
  }

  async rest(): Promise<boolean> {
    for (const { changes, repeat } of this.otherSteps) {
      this.chip.remember(changes);
      if (!(await repeat())) return false;
    }
    return true;
  }
}

/**
 * A call that only reads waited for the flags of the one before. A replay knows those, and checks them
 * afterwards. The first call takes no answer out of the FIFO, since its frame drew none.
 */
function joinReads(calls: readonly BusCall[]): BusCall[] {
  const joined: BusCall[] = [];
  for (const call of calls) {
    const last = call.accesses.some(isWrite) ? undefined : joined.pop();
    joined.push({
      accesses: [...(last?.accesses ?? []), ...call.accesses],
      values: last ? Buffer.concat([last.values, call.values]) : call.values,
      settings: call.settings,
    });
  }
  return joined;
}

function changesBetween(before: Settings, after: Settings): Settings {
  const former = new Map(before);
  return after.filter(([register, value]) => former.get(register) !== value);
}
