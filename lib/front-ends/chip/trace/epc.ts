import type { EpcFrame } from '../../../chips/epc';
import type { Answer } from '../../../chips/frames';
import { describeAnswer, spaced } from './frames';

const READ = 0xc2;
/** By the highest first byte that each can have. */
const MODE3_COMMANDS = [
  [0x0f, 'next slot'],
  [0x7f, 'ack'],
  [0x8f, 'begin round'],
  [0xaf, 'select'],
  [0xc0, 'nak'],
  [0xc1, 'request handle'],
  [READ, 'read'],
] as const;

function nameOf({ start, data: [first = 0] }: EpcFrame): string {
  if (start === 'short') return 'icode-epc-uid begin round';
  if (start === 'close-slot') return 'icode-epc-uid close slot';
  return `iso18000-3m3 ${MODE3_COMMANDS.find(([last]) => first <= last)?.[1] ?? 'frame'}`;
}

/** One line for the frames of one bus call. What is read from memory is hidden. */
export function describeChain(
  frames: readonly EpcFrame[],
  answers: readonly Answer[],
): [line: string, isOpen: boolean] {
  const isOpen = frames.every(({ data }) => data[0] !== READ);
  const parts = frames.map((frame, index) => {
    const answer = describeAnswer(answers[index] ?? { kind: 'silence' }, isOpen);
    return `${nameOf(frame)}: ${spaced(frame.data)} > ${answer}`;
  });
  return [parts.join('; '), isOpen];
}
