import { DECREMENT, INCREMENT, isValueBlock, RESTORE } from '../cards/classic/value';
import type { Task } from '../chips/pn532/task';
import { type Answer, ObjectStatus, ok, type ReaderApdu, statusObject } from './apdu';
import type { Holder } from './holder';
import type { UsbQuirks } from './quirks';
import type { Storage } from './storage';

const TRANSFER = 0xb0;

/** Each maker's commands for a Classic's value blocks. All of them transfer by themselves. */
export class Values {
  constructor(
    private readonly holder: Holder,
    private readonly storage: Storage,
    private readonly quirks: UsbQuirks,
  ) {}

  *standard({ data }: ReaderApdu): Task<Answer> {
    const [tag = 0, length, blockTag, one, block = 0, amountTag, four, ...amount] = data;
    const shape = [tag & ~1, length, blockTag, one, amountTag, four, amount.length];
    if (String(shape) !== String([0xa0, 9, 0x80, 1, 0x81, 4, 4])) return 'parameters';
    const answer = yield* this.change(tag & 1 ? DECREMENT : INCREMENT, block, amount);
    if (this.quirks.valueAnswer === 'status-word') return answer;
    const failed = typeof answer === 'string';
    return ok(failed ? statusObject(1, ObjectStatus.Refused) : statusObject(0, ObjectStatus.Ok));
  }

  *omnikey({ ins, p1, p2, data }: ReaderApdu): Task<Answer> {
    return p1 ? 'parameters' : yield* this.change(ins === 0xd4 ? INCREMENT : DECREMENT, p2, data);
  }

  *identiv({ p1, p2, data: [operation = 0, block, ...amount] }: ReaderApdu): Task<Answer> {
    if (p1 || block !== p2 || ![INCREMENT, DECREMENT].includes(operation)) return 'parameters';
    return yield* this.change(operation, block, amount);
  }

  /** Identiv's FF D7: the data, and zeros after it, go into every data block of the sector. */
  *writeSector(apdu: ReaderApdu): Task<Answer> {
    const size = apdu.p2 < 128 ? 4 : 16;
    const first = apdu.p2 - (apdu.p2 % size);
    const content = Buffer.concat([Buffer.from(apdu.data)], size * 16);
    for (let at = first ? 0 : 1; at < size - 1; at++) {
      const data = [...content.subarray(at * 16, at * 16 + 16)];
      const answer = yield* this.storage.write({ ...apdu, p2: first + at, data });
      if (typeof answer === 'string') return answer;
    }
    return ok();
  }

  *acs(apdu: ReaderApdu): Task<Answer> {
    const { p1, p2: block } = apdu;
    const [operation = 0, ...operand] = apdu.data;
    if (p1 || operation > 3) return 'parameters';
    if (operand.length !== (operation === 3 ? 1 : 4)) return 'length';
    if (operation === 3) return yield* this.change(RESTORE, block, [0, 0, 0, 0], operand[0]);
    const amount = operand.reverse();
    if (operation)
      return yield* this.change(operation === 1 ? INCREMENT : DECREMENT, block, amount);
    const inverted = amount.map((byte) => byte ^ 0xff);
    const address = [block, block ^ 0xff];
    const data = [...amount, ...inverted, ...amount, ...address, ...address];
    return yield* this.storage.write({ ...apdu, data });
  }

  *acsRead({ p1, p2, le }: ReaderApdu): Task<Answer> {
    if (p1 || (le !== 0 && le !== 4)) return 'parameters';
    const block = yield* this.storage.readBlock(p2);
    return block && isValueBlock(Buffer.from(block)) ? ok(block.slice(0, 4).reverse()) : 'read';
  }

  /** `amount` has its low byte first. */
  private *change(
    operation: number,
    block: number,
    amount: readonly number[],
    target = block,
  ): Task<Answer> {
    const { holder } = this;
    if (amount.length !== 4) return 'length';
    const isTaken = holder.isStorage && (yield* holder.exchange([operation, block, ...amount]));
    return isTaken && (yield* holder.exchange([TRANSFER, target])) ? ok() : 'write';
  }
}
