import type { Answer } from '../../chips/frames';
import { unsupported } from '../../errors';
import { dataOf, innerStatusOf, isLacking, isSuccess, objectsOf, readerCommand } from './commands';
import type { Frames } from './frames';
import { noAnswer } from './memory';
import type { Slot } from './slot';

const [MANAGE, EXCHANGE, SWITCH_PROTOCOL] = [0, 1, 2];
const TAG = { begin: 0x81, end: 0x82, protocol: 0x8f, frame: 0x95, errors: 0x96, answer: 0x97 };
const TIMER = [0x5f, 0x46, 4];
const TYPE_A_LAYER_3 = [0x00, 0x03];
const NO_ANSWER = 0x6401;
const CRC_ERROR = 0x01;

function sessionCommand(kind: number, objects: readonly number[]): Buffer {
  return Buffer.concat([readerCommand([0xc2, 0, kind], objects), Buffer.of(0)]);
}

const BEGINNING = [
  sessionCommand(MANAGE, [TAG.begin, 0]),
  sessionCommand(SWITCH_PROTOCOL, [TAG.protocol, 2, ...TYPE_A_LAYER_3]),
];
/** The reader looks for no card until it has had this. */
const END = sessionCommand(MANAGE, [TAG.end, 0]);

function answerOf(reply?: Buffer): Answer {
  const word = innerStatusOf(reply);
  if (word === NO_ANSWER) return { kind: 'silence' };
  const objects = objectsOf(dataOf(reply) ?? Buffer.alloc(0));
  const [data, [errors = 0] = []] = [objects.get(TAG.answer), objects.get(TAG.errors)];
  // An ACK or a NAK has no CRC, which a reader may report.
  const isSound = data?.length === 1 ? !(errors & ~CRC_ERROR) : isSuccess(word) && !errors;
  if (data?.length && isSound) return { kind: 'data', data, lastBits: data.length === 1 ? 4 : 0 };
  return {
    kind: 'damaged',
    fault: objects.size && !(errors & ~CRC_ERROR) ? 'integrity' : 'protocol',
  };
}

/** A transparent session of PC/SC part 3. It begins with the first frame, and lasts one job at most. */
export class TransparentSession implements Frames {
  private dialogue?: object;

  constructor(private readonly slot: Slot) {
    slot.endWithHold(END); // A process that was killed may have left one open.
  }

  get isOpen(): boolean {
    return this.dialogue !== undefined && this.dialogue === this.slot.selection;
  }

  async prepare(uid: Buffer): Promise<void> {
    const { slot } = this;
    if (this.isOpen) return;
    // The session selects whichever card is there, so that must just have been asked for its UID.
    slot.deselect();
    this.dialogue = await slot.select(uid);
    slot.endWithHold(END);
    for (const command of BEGINNING) {
      const word = innerStatusOf(await slot.send(command));
      if (isSuccess(word)) continue;
      slot.noteFailure();
      throw isLacking(word) ? unsupported('This reader has no transparent session.') : noAnswer();
    }
  }

  async send(frame: Buffer, timeoutMs: number): Promise<Answer> {
    const micros = Buffer.alloc(4);
    micros.writeUInt32LE(timeoutMs * 1000);
    const objects = [...TIMER, ...micros, TAG.frame, frame.length, ...frame];
    return answerOf(await this.slot.send(sessionCommand(EXCHANGE, objects)));
  }
}
