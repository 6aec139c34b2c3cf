const assert = require('node:assert/strict');
const { NfcError } = require('../../dist/lib/errors');
const { sampleOf } = require('./depth');

/** Faults of the chip or its bus, which strike while the frame is in the air. */
function strikeChip(rig, fault) {
  rig.clock.after(0, () => {
    if (fault === 'brown-out') rig.simulator.brownOut();
    else rig.simulator.busFault = fault;
  });
}

/** Runs the job on a new card with one fault at one frame. Gives how many frames it took. */
async function trial(rig, operation, fault, faultAt) {
  const card = await rig.place(operation.card);
  await operation.prepare?.(card, rig);
  let frames = 0;
  const outcome = await rig
    .run(card, async (session) => {
      rig.field.interference = (_, index) => {
        frames++;
        if (index !== faultAt) return undefined;
        return /^(brown|stuck)/.test(fault) ? strikeChip(rig, fault) : fault;
      };
      return operation.job(session).finally(() => (rig.field.interference = undefined));
    })
    .then(
      (result) => ({ result }),
      (error) => ({ error }),
    );
  if (outcome.error && (!fault || !(outcome.error instanceof NfcError))) throw outcome.error;

  await rig.clock.advance(1);
  rig.simulator.busFault = undefined;
  await rig.lift(card);
  await rig.place(card);
  try {
    await operation.check({ rig, card, fault, ...outcome });
  } catch (error) {
    error.message = `${fault} at frame ${faultAt} gave ${outcome.error?.code ?? 'success'}: ${error.message}`;
    throw error;
  }
  await rig.lift(card);
  return frames;
}

const SAMPLE_TRIALS = 5;

/** Each fault with each frame's index. */
function faultsAtFrames(faults, frames) {
  const indexes = Array.from({ length: frames }, (_, index) => index);
  const trials = faults.flatMap((fault) => indexes.map((index) => [fault, index]));
  return sampleOf(trials, SAMPLE_TRIALS, `${faults} ${frames}`);
}

/**
 * Tries each fault at each frame of `operation.job`. `operation.check` sees the outcome and the
 * card at its next tap. `npm test` tries only a sample: see depth.js.
 */
async function sweepFrames(makeRig, operation, faults) {
  const rig = await makeRig();
  const frames = await trial(rig, operation);
  assert.ok(frames > 0);
  for (const [fault, frame] of faultsAtFrames(faults, frames)) {
    await trial(rig, operation, fault, frame);
  }
}

module.exports = { faultsAtFrames, sweepFrames };
