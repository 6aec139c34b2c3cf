import { isDeepStrictEqual } from 'node:util';
import { type Access, pause, type RegisterBus } from '../bus/register-bus';
import { isDetail } from './look';
import type { RegisterChip } from './register-chip';
import type { BusCall, Settings } from './registers';
import type { Upkeep } from './upkeep';

/** A poll in which nothing happened, as the bus calls that it made. */
export interface Replay {
  /** The chip's settings are as when it was recorded. */
  readonly fits: boolean;
  /** Sends its first frame again, and says whether the chip's readings are as they were. */
  first(): Promise<boolean>;
  /** Likewise for all its frames. */
  whole(): Promise<boolean>;
}

export interface Recorder {
  /** When the driver next has to check the chip's settings, which no replay does. */
  readonly upkeepAt: number;
  /** The function that it gives ends the recording. Only frames that any card may get twice belong in one. */
  record(): () => Replay | undefined;
}

/** What ISO 14443-3 asks between an answer and the next frame, which otherwise the host takes. */
const BETWEEN_FRAMES = pause(100);

const startsFrame = ({ accesses }: BusCall): boolean => accesses.some((each) => 'write' in each);

/** Undefined on a bus that cannot repeat a batch cheaply. */
export function recorderOf(chip: RegisterChip, upkeep: Upkeep): Recorder | undefined {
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
        const replay = replayOf(chip, upkeep, prepare, before, calls);
        return calls.length && replay.fits ? replay : undefined;
      };
    },
  };
}

/**
 * The first frame drew no answer. If it does now, the driver's next frame is that same one, and only
 * looks at the outcome. The other frames go out unseen in one batch, since none depends on an answer.
 */
function replayOf(
  chip: RegisterChip,
  upkeep: Upkeep,
  prepare: NonNullable<RegisterBus['prepare']>,
  before: Settings,
  calls: readonly BusCall[],
): Replay {
  const second = calls.findIndex((call, index) => index > 0 && startsFrame(call));
  const [head, tail] = second < 0 ? [calls, []] : [calls.slice(0, second), calls.slice(second)];
  const opening = batchOf(head, isDetail);
  const others = batchOf(tail, (access) => isDetail(access) || chip.isHealthCheck(access));
  const repeatFirst = prepare(opening.accesses, opening.values);
  const repeatOthers = prepare(others.accesses, others.values);
  const former = new Map(before);
  const changes = head.at(-1)?.settings.filter(([at, value]) => former.get(at) !== value) ?? [];

  const afterFirst = (isSame: boolean): boolean => {
    if (changes.length) chip.remember(changes);
    if (isSame) return true;
    chip.begun = opening.accesses;
    upkeep.expectAnswer();
    return false;
  };
  const first = (): Promise<boolean> => repeatFirst().then(afterFirst);
  return {
    get fits() {
      return isDeepStrictEqual(chip.allSettings, before);
    },
    first,
    async whole() {
      if (!(await first())) return false;
      if (!tail.length) return true;
      chip.remember(before);
      return repeatOthers();
    },
  };
}

/** Joins calls, without the reads that are not needed to see a change. */
function batchOf(
  calls: readonly BusCall[],
  isNeedless: (access: Access) => boolean,
): { accesses: Access[]; values: Buffer } {
  const accesses: Access[] = [];
  const kept: Buffer[] = [];
  for (const call of calls) {
    if (accesses.length && startsFrame(call)) accesses.push(BETWEEN_FRAMES);
    let end = 0;
    for (const access of call.accesses) {
      const values = call.values.subarray(end, (end += 'read' in access ? access.count : 0));
      if (isNeedless(access)) continue;
      accesses.push(access);
      kept.push(values);
    }
  }
  return { accesses, values: Buffer.concat(kept) };
}
