// Needs pcscd.
const { describeAgain, JOBS, SWEEPS } = require('../support/conformance');
const { isLongest } = require('../support/depth');
const { startPcscd } = require('../support/pcscd');
const { PcscdRig } = require('../support/pcscd-rig');

/** A test uses two at most. */
const RIGS_KEPT = 2;

describe('a simulated ACR122U behind the real pcscd', function () {
  this.timeout(isLongest ? 3_600_000 : 600_000);
  const rigs = [];
  let pcscd;
  before(async () => (pcscd = await startPcscd()));
  after(async () => {
    for (const rig of rigs) await rig.stop();
    await pcscd?.close();
  });

  async function make({ settings } = {}) {
    const former = rigs.length === RIGS_KEPT ? await rigs.shift().retire() : undefined;
    rigs.push(await PcscdRig.start({ pcscd, former, settings }));
    return rigs.at(-1);
  }

  describeAgain('jobs', JOBS, make);
  describeAgain('sweeps', SWEEPS, make);
});
