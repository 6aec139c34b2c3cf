import { parseGain } from '../../../chips/control';
import { sleep } from '../../../clock';
import { toHex } from '../../../formats/hex';
import { parseChoice, parseInteger } from '../../../formats/numbers';
import { payloadToBytes } from '../../../formats/payload';
import { CONFIG_ITEMS } from '../../../reader/control-request';
import { type ControlTurn, formatterOf, type Plan } from './turn';

const LONGEST_WAIT_MS = 500;

/** Runs work that leaves the field off, and gives the chip its field again. */
async function thenRestore<T>({ station }: ControlTurn, work: Promise<T>): Promise<T> {
  const result = await work;
  await station.restore();
  return result;
}

/** The field, resets, the antenna and the chip's small helpers. */
export const CHIP_OPERATIONS = {
  info:
    () =>
    async ({ chip: { control, info } }) => ({
      frameSize: info.frameSize,
      ...(await control?.describe?.()),
      ...(control?.gain && { gain: await control.gain.read() }),
    }),

  'field-on': () => (job) => job.station.switchField(true),
  'field-off': () => (job) => job.station.switchField(false),
  'field-reset': () => (job) => {
    job.state.fieldOn = true;
    return job.station.resetField();
  },
  'soft-reset': () => (job) => thenRestore(job, job.with('reset', 'soft reset').reset()),

  'self-test': () => async (job) => {
    const { result, data } = await thenRestore(job, job.with('selfTest', 'self-test').selfTest());
    return { result, data: toHex(data) };
  },

  'set-gain': ({ payload }) => {
    const gain = parseGain(payload);
    return async (job) => {
      await job.with('gain', 'gain setting').gain.write(gain);
      job.state.gain = gain;
    };
  },

  'measure-antenna': () => async (job) => {
    const { lowPower } = job.with('lowPower', 'low-power card detection');
    job.useAir();
    await job.chip.setField(false);
    return (await thenRestore(job, lowPower.measure())) ?? null;
  },

  'get-config': ({ item }) => {
    const chosen = parseChoice(item, 'The item', CONFIG_ITEMS);
    return (job) => job.state.config.get(job.chip, chosen);
  },

  'set-config': ({ item, payload }) => {
    const chosen = parseChoice(item, 'The item', CONFIG_ITEMS);
    return (job) => {
      job.state.config.set(job.chip, chosen, payload);
      return Promise.resolve();
    };
  },

  random: (request) => {
    const [count, format] = [
      parseInteger(request.count ?? 16, 'The count', 1, 255),
      formatterOf(request),
    ];
    return async (job) => format(await job.with('random', 'random number generator').random(count));
  },

  crc: (request) => {
    const [data, format] = [payloadToBytes(request.payload, 'hex'), formatterOf(request)];
    return async (job) => format(await job.with('crc', 'CRC command').crc(data));
  },

  wait: ({ payload }) => {
    const ms = parseInteger(payload, 'The wait (ms)', 0, LONGEST_WAIT_MS);
    return (job) => sleep(job.station.air.clock, ms);
  },
} satisfies Record<string, Plan>;
