import { busFailure } from '../../bus/device-errors';

/** The common drivers run at the first, so most wiring is proven there. */
const SLOWER_HZ = [1_000_000, 250_000];
/** Up to this share of spoilt bytes, repeated frames still get a job through. */
const BEARABLE = 0.02;

export interface ProvenSpeed {
  readonly speed: number;
  readonly warning?: string;
}

const inWords = (hz: number): string => (hz < 1e6 ? `${hz / 1000} kHz` : `${hz / 1e6} MHz`);

/** Falls back to a speed that the wires carry, unless the user has chosen one. */
export async function proveSpeed(
  wanted: number,
  isChosen: boolean,
  spoiltShareAt: (hz: number) => Promise<number>,
): Promise<ProvenSpeed> {
  if (!(await spoiltShareAt(wanted))) return { speed: wanted };
  let working: number | undefined;
  for (const hz of SLOWER_HZ.filter((each) => each < wanted)) {
    if (!working && !(await spoiltShareAt(hz))) working = hz;
  }
  // The first test may have met a chip that was still starting, or one stray pulse.
  const spoilt = await spoiltShareAt(wanted);
  // Where nothing at all comes back, the driver says that there is no chip.
  if (!spoilt || (!working && spoilt > 1 - BEARABLE)) return { speed: wanted };

  const fault = `The wires to the chip spoil data at ${inWords(wanted)}`;
  if (working && !isChosen) {
    const warning = `${fault}, so the reader runs at ${inWords(working)}. That does no harm; shorter wires would allow the full speed.`;
    return { speed: working, warning };
  }
  const text = working
    ? `${fault}, but not at ${inWords(working)}. Set the speed to ${working}, leave it empty, or shorten the wires.`
    : `${fault}, and no lower speed helps. Check the solder joints and the ground wire, and shorten the wires.`;
  if (spoilt > BEARABLE) throw busFailure(text);
  return { speed: wanted, warning: text };
}
