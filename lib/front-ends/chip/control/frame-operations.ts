import { isKnownRead, UNKNOWN_FRAME } from '../../../cards/exchange/dangers';
import { requireDangerAllowed } from '../../../cards/guards';
import type { Answer, Frame } from '../../../chips/frames';
import { type Fault, NfcError, status } from '../../../errors';
import { payloadToBytes } from '../../../formats/payload';
import type { ControlOptions, ControlRequest } from '../../../reader/control-request';
import { type ControlTurn, formatterOf, type Plan } from './turn';

function frameOf({ payload }: ControlRequest, { allowDangerous }: ControlOptions): Buffer {
  const data = payloadToBytes(payload, 'hex');
  if (!isKnownRead('A', data)) requireDangerAllowed(allowDangerous, UNKNOWN_FRAME);
  return data;
}

async function onAir<T>(
  job: ControlTurn,
  { uid }: ControlOptions,
  data: Buffer,
  send: (frame: Frame) => Promise<T>,
): Promise<T> {
  job.useAir();
  await job.station.isoDep.close(); // An open card could take the frame for a block.
  await (uid === undefined ? job.useFirstProtocol() : job.card());
  await job.chip.epc?.requireHarmless(data);
  return job.state.config.apply(job.chip, data, send);
}

function bytesOf(answer: Answer, { state }: ControlTurn): Buffer {
  const failure = (text: string, fault: Fault): NfcError =>
    new NfcError('TRANSMISSION', text, status('chip', fault));
  switch (answer.kind) {
    case 'silence':
      throw failure('No card answered within the timeout.', 'timeout');
    case 'collision':
      throw failure('Several cards answered at once.', 'collision');
    case 'damaged':
      throw failure(
        'The answer is damaged. If it has no CRC, set the item "crc" to "send" or "none".',
        answer.fault,
      );
    case 'data':
      state.config.rxLastBits = answer.lastBits;
      return answer.data;
  }
}

export const FRAME_OPERATIONS = {
  transmit: (request, options) => {
    const data = frameOf(request, options);
    return (job) => {
      const control = job.with('transmit', 'Transmit command');
      return onAir(job, options, data, (frame) => control.transmit(frame));
    };
  },

  receive: (request, options) => {
    const format = formatterOf(request);
    return async (job) => {
      const control = job.with('receive', 'Receive command');
      const answer = await onAir(job, options, Buffer.alloc(0), (frame) => control.receive(frame));
      return format(bytesOf(answer, job));
    };
  },

  transceive: (request, options) => {
    const [data, format] = [frameOf(request, options), formatterOf(request)];
    return async (job) =>
      format(bytesOf(await onAir(job, options, data, (frame) => job.chip.exchange(frame)), job));
  },
} satisfies Record<string, Plan>;
