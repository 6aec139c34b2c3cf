import { invalidInput, unsupported } from '../../errors';
import { type Commit, commit, VagueFailure } from '../../links/commit';
import type { RawLink } from '../../links/links';
import type { Type2Link } from '../../links/type2';
import { ACK, failureOf, nibbleOf } from '../../protocols/mifare';
import { mostPagesIn, UltralightCommands } from '../../protocols/ultralight';
import { updateBinary } from './commands';
import type { Frames } from './frames';
import { changeMemory, LikelyRefusal, noAnswer, readMemory } from './memory';
import type { Selection, Slot } from './slot';

/** What the smallest reader chip holds. */
const FRAME_SIZE = 64;
const TIMEOUT_MS = 10;

const logins = new WeakSet<Selection>();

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
    this.slot.deselect();
    return Promise.resolve();
  }

  forgetSelection(): void {
    this.slot.deselect();
  }

  override async read(page: number): Promise<Buffer> {
    return (await this.needsFrames()) ? super.read(page) : readMemory(this.slot, page);
  }

  override async write(page: number, data: Buffer): Promise<Commit> {
    const needsFrames = await this.needsFrames();
    this.slot.endWithHold(); // Some tags heed new lock bits only from their next selection.
    if (needsFrames) return super.write(page, data);
    return changeMemory(this.slot, updateBinary(page, data), 'write to this tag');
  }

  override sendPassword(password: Buffer): Promise<Buffer> {
    return this.loggingIn(super.sendPassword(password));
  }

  override answerChallenge(token: Buffer): Promise<Buffer> {
    return this.loggingIn(super.answerChallenge(token));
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
    const mayBeNak = answer.kind === 'damaged' && answer.fault === 'integrity';
    throw mayBeNak ? new LikelyRefusal() : failureOf(answer);
  }

  protected async store(frame: Buffer): Promise<Commit> {
    const frames = await this.prepared();
    return commit(async () => {
      const answer = await frames.send(frame, TIMEOUT_MS);
      if (nibbleOf(answer) === ACK) return;
      this.slot.noteFailure();
      // Some readers take an ACK or a NAK for no answer at all.
      throw answer.kind === 'data' ? failureOf(answer) : new VagueFailure();
    });
  }

  private async loggingIn(sending: Promise<Buffer>): Promise<Buffer> {
    const { slot } = this;
    const answer = await sending.catch((error: unknown) => {
      // A right key must not be blamed, and jobs know how to judge a tag that refuses by silence.
      throw error instanceof LikelyRefusal ? noAnswer() : error;
    });
    if (slot.selection) logins.add(slot.selection);
    slot.endWithHold(); // No other program gets the tag with its login.
    return answer;
  }

  /** A login may not outlast its session. Without one, the standard commands tell more. */
  private async needsFrames(): Promise<boolean> {
    const { slot } = this;
    if (slot.owesFarewell) throw noAnswer(); // A standard command must not go into a session.
    if (!this.frames?.isOpen) return false;
    if (slot.selection && logins.has(slot.selection)) return true;
    slot.deselect();
    await this.select();
    return false;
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
