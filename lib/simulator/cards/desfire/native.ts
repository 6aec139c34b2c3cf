import { demand, Refusal, STATUS } from './model';
import { type Handlers, Request } from './request';
import type { Session } from './sessions';

/** What sets one product's native commands apart. */
export interface CommandSet<Card> {
  readonly handlers: Handlers<Card>;
  /** Commands that start afresh, and so may cut into another's frames. */
  readonly cutIn: readonly number[];
  readonly answerBytes: number;
  afterError(state: Card): void;
}

const NOTHING = Buffer.alloc(0);

export interface NativeAnswer {
  readonly status: number;
  readonly data: Buffer;
}

/** Runs native commands, and spreads long ones and long answers over additional frames. */
export class NativeCommands<Card extends { readonly session?: Session }> {
  private continuation?: (frame: Buffer) => NativeAnswer;

  constructor(
    private readonly state: Card,
    private readonly set: CommandSet<Card>,
  ) {}

  interrupt(): void {
    this.continuation = undefined;
  }

  run(code: number, data: Buffer, fits: boolean): NativeAnswer {
    const { continuation } = this;
    this.interrupt();
    try {
      demand(fits, 'length');
      if (continuation && code === STATUS.more) return continuation(data);
      demand(!continuation || this.set.cutIn.includes(code), 'aborted');
      return this.execute(Buffer.of(code, ...data));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.set.afterError(this.state);
      return { status: STATUS[error.status], data: NOTHING };
    }
  }

  private execute(command: Buffer): NativeAnswer {
    const handler = this.set.handlers[command.readUInt8(0)];
    demand(handler, 'illegalCommand');
    const request = new Request(command, this.state.session);
    try {
      const { data = NOTHING, frames = [], openEnded, next } = handler(this.state, request) ?? {};
      if (next) return this.pause(data, (frame) => ({ status: STATUS.ok, data: next(frame) }));
      const wrapped = this.state.session?.wrap(data, request.mode, openEnded ?? false);
      return this.deliver(wrapped ?? data, frames);
    } catch (error) {
      if (!(error instanceof Refusal) || error.status !== 'more') throw error;
      return this.pause(NOTHING, (frame) => this.execute(Buffer.concat([command, frame])));
    }
  }

  private deliver(data: Buffer, frames: readonly number[]): NativeAnswer {
    const [size = this.set.answerBytes, ...later] = frames;
    if (data.length <= size) return { status: STATUS.ok, data };
    return this.pause(data.subarray(0, size), (frame) => {
      demand(!frame.length, 'length');
      return this.deliver(data.subarray(size), later);
    });
  }

  private pause(data: Buffer, continuation: (frame: Buffer) => NativeAnswer): NativeAnswer {
    this.continuation = continuation;
    return { status: STATUS.more, data };
  }
}
