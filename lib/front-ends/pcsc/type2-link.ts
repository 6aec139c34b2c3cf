import type { Answer } from '../../chips/frames';
import { invalidInput, unsupported } from '../../errors';
import { type Commit, commit, VagueFailure } from '../../links/commit';
import type { RawLink } from '../../links/links';
import type { Type2Link } from '../../links/type2';
import { ACK, failureOf, nibbleOf } from '../../protocols/mifare';
import { mostPagesIn, UltralightCommands } from '../../protocols/ultralight';
import { updateBinary } from './commands';
import type { Frames } from './frames';
import { changeMemory, likelyRefusal, readMemory } from './memory';
import type { Slot } from './slot';

/** What the smallest reader chip holds. */
const FRAME_SIZE = 64;
const TIMEOUT_MS = 10;

const mayBeNibble = (answer: Answer): boolean =>
  answer.kind === 'damaged' && answer.fault === 'integrity';

/** Reads and writes with the standard commands, and does the rest with frames of its own. */
export class PcscType2 extends UltralightCommands implements Type2Link {
  readonly mostPages = mostPagesIn(FRAME_SIZE);
  readonly isSlow = true;

  constructor(
    private readonly uid: Buffer,
    private readonly slot: Slot,
    private readonly frames?: Frames,
  ) {
    super();
  }

  select(): Promise<object> {
    return this.slot.select(this.uid);
  }

  deselect(): Promise<void> {
    return Promise.resolve(this.slot.deselect());
  }

  forgetSelection(): void {
    this.slot.deselect();
  }

  override read(page: number): Promise<Buffer> {
    return this.frames?.isOpen ? super.read(page) : readMemory(this.slot, page);
  }

  override write(page: number, data: Buffer): Promise<Commit> {
    this.slot.endWithHold(); // Some tags heed new lock bits only from their next selection.
    if (this.frames?.isOpen) return super.write(page, data);
    return changeMemory(this.slot, updateBinary(page, data), 'write to this tag');
  }

  /** It stores the same page. Given 16 bytes, some readers would write four. */
  compatibilityWrite(page: number, data: Buffer): Promise<Commit> {
    return this.write(page, data);
  }

  protected async query(answerBytes: number, ...command: number[]): Promise<Buffer> {
    const frames = await this.prepared();
    const answer = await frames.send(Buffer.from(command), TIMEOUT_MS);
    if (answer.kind === 'data' && answer.data.length === answerBytes) return answer.data;
    this.slot.noteFailure();
    throw mayBeNibble(answer) ? likelyRefusal() : failureOf(answer);
  }

  protected async store(frame: Buffer): Promise<Commit> {
    const frames = await this.prepared();
    return commit(async () => {
      const answer = await frames.send(frame, TIMEOUT_MS);
      if (nibbleOf(answer) === ACK) return;
      this.slot.noteFailure();
      throw mayBeNibble(answer) ? new VagueFailure() : failureOf(answer);
    });
  }

  private async prepared(): Promise<Frames> {
    if (!this.frames) {
      throw unsupported(
        "This USB reader is not known to pass on a tag's own commands, such as its password. An ACR122U does.",
      );
    }
    await this.frames.prepare(this.uid);
    return this.frames;
  }
}

/** Each frame goes to the freshly selected card. */
export function rawLinkTo(uid: Buffer, slot: Slot, frames: Frames): RawLink {
  return {
    async send(frame, timeoutMs) {
      if (!frame.length || frame.length > FRAME_SIZE) {
        throw invalidInput(
          `This reader sends frames of 1 to ${FRAME_SIZE} bytes, not ${frame.length}.`,
        );
      }
      slot.deselect();
      await slot.select(uid);
      await frames.prepare(uid);
      const answer = await frames.send(frame, timeoutMs).finally(() => slot.noteFailure());
      if (answer.kind === 'data') return answer.data;
      return answer.kind === 'silence' ? 'silence' : 'noise';
    },
  };
}
