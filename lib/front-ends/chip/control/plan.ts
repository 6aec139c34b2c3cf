import { invalidInput, NfcError, unsupported } from '../../../errors';
import { isObject } from '../../../formats/loose-values';
import { parseChoice } from '../../../formats/numbers';
import {
  CONTROL_OPERATIONS,
  type ControlOperation,
  operationOf,
} from '../../../reader/control-request';
import { CHIP_OPERATIONS } from './chip-operations';
import { FRAME_OPERATIONS } from './frame-operations';
import { KEY_OPERATIONS } from './key-operations';
import { MEMORY_OPERATIONS } from './memory-operations';
import type { Plan, Step } from './turn';

const MOST_STEPS = 64;
const STEP_OPERATIONS = CONTROL_OPERATIONS.filter((name) => name !== 'sequence');

function inStep(index: number, error: unknown): unknown {
  if (!(error instanceof NfcError) || error.code === 'READER_OFFLINE') return error;
  const cause = { ...error.cause, failedAt: index };
  return new NfcError(error.code, `Step ${index} of the sequence: ${error.message}`, cause);
}

/** Several requests as one job, so that no poll comes between them. */
const sequence: Plan = ({ payload, format }, options) => {
  if (!Array.isArray(payload) || !payload.length || payload.length > MOST_STEPS) {
    throw invalidInput(
      `A sequence is an array of 1 to ${MOST_STEPS} objects, each with an operation.`,
    );
  }
  const steps = Array.from(payload, (given: unknown, index): Step => {
    try {
      const step = isObject(given) ? given : {};
      const operation = parseChoice(step.operation, 'The operation', STEP_OPERATIONS);
      return PLANS[operation]({ format, ...step, operation }, options);
    } catch (error) {
      throw inStep(index, error);
    }
  });
  return async (job) => {
    const results: unknown[] = [];
    for (const [index, step] of steps.entries()) {
      try {
        results.push((await step(job)) ?? null);
      } catch (error) {
        throw inStep(index, error);
      }
    }
    return results;
  };
};

const lacksSignals: Plan = () => {
  throw unsupported('Only a USB reader such as the ACR122U has a light and a buzzer.');
};

const PLANS: Record<ControlOperation, Plan> = {
  ...CHIP_OPERATIONS,
  ...MEMORY_OPERATIONS,
  ...KEY_OPERATIONS,
  ...FRAME_OPERATIONS,
  sequence,
  signal: lacksSignals,
  'tap-beep-off': lacksSignals,
  'tap-beep-on': lacksSignals,
};

export const planControl: Plan = (request, options) =>
  PLANS[operationOf(request)](request, options);
