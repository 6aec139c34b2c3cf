import { type ChildProcess, fork } from 'node:child_process';
import { join } from 'node:path';
import { messageOf, type NfcError } from '../../errors';
import { busFailure } from '../device-errors';
import { CallFailure } from './library';
import { type Calls, decodeMessage, encodeMessage, type Reply, type Request } from './messages';
import type { Platform } from './platforms';

/** Keeps the garbage of polling from filling tens of megabytes. */
const SMALL_HEAP = '--max-semi-space-size=1';

export function closed(): NfcError {
  return busFailure('The connection to the smart card service has been closed.');
}

function cannotStart(error: unknown): NfcError {
  return busFailure(
    `The process that calls the smart card service cannot be started (${messageOf(error)}). Check that memory is free and that Node-RED may start programs.`,
  );
}

/**
 * A process that makes the PC/SC calls. They can block without end or crash, and unlike a thread, a
 * process can always be killed. It keeps its parent alive only while a call is awaited.
 */
export class Child {
  private readonly process: ChildProcess;
  private readonly waiting: ((reply: Reply) => void)[] = [];
  private awaitedCalls = 0;
  private causeOfDeath: NfcError | undefined;

  constructor(platform: Platform, env: NodeJS.ProcessEnv) {
    const main = join(__dirname, 'child-main.js');
    try {
      this.process = fork(main, [String(process.pid), JSON.stringify(platform)], {
        // Node-RED's own options, such as --inspect, are not meant for it.
        execArgv: [SMALL_HEAP],
        env: { ...env, NODE_OPTIONS: undefined },
        stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
        // `fork` hands this on, though its type leaves it out.
        ...{ windowsHide: true },
      });
    } catch (error) {
      throw cannotStart(error);
    }
    this.process.on('message', (text: string) =>
      this.waiting.shift()?.(decodeMessage(text) as Reply),
    );
    this.process.on('error', (error) => this.kill(cannotStart(error)));
    this.process.on('exit', (code, signal) => {
      const how = signal ?? `exit code ${code ?? 0}`;
      this.kill(busFailure(`The process that calls the smart card service has ended (${how}).`));
    });
    this.holdParent(0);
  }

  get isAlive(): boolean {
    return !this.causeOfDeath;
  }

  get isBusy(): boolean {
    return this.awaitedCalls > 0;
  }

  async call<Name extends keyof Calls>(
    name: Name,
    ...values: Parameters<Calls[Name]>
  ): Promise<ReturnType<Calls[Name]>> {
    this.holdParent(1);
    const reply = await new Promise<Reply>((resolve) => this.send({ name, values }, resolve));
    this.holdParent(-1);
    if ('offline' in reply) throw busFailure(reply.offline);
    if ('result' in reply) throw new CallFailure(reply.call, reply.result);
    return reply.value as ReturnType<Calls[Name]>;
  }

  /** Nobody waits for this, since a frozen service would block it too. */
  releaseContext(): void {
    this.send({ name: 'release', values: [] }, () => undefined);
  }

  /** Every call that is under way or comes later rejects with `cause`. */
  kill(cause = closed()): void {
    if (this.causeOfDeath) return;
    this.causeOfDeath = cause;
    // Without a pid, the process never started.
    if (this.process.pid) this.process.kill('SIGKILL');
    for (const settle of this.waiting.splice(0)) settle({ offline: cause.message });
  }

  private send(request: Request, settle: (reply: Reply) => void): void {
    if (this.causeOfDeath) {
      settle({ offline: this.causeOfDeath.message });
      return;
    }
    this.waiting.push(settle);
    // A channel that is missing or broken is followed by 'error' or 'exit'.
    if (this.process.connected) this.process.send(encodeMessage(request), () => undefined);
  }

  private holdParent(change: number): void {
    this.awaitedCalls += change;
    const hold = this.isBusy ? 'ref' : 'unref';
    this.process[hold]();
    this.process.channel?.[hold]();
  }
}
