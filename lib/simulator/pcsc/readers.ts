import type { Clock } from '../../clock';
import { invalidInput } from '../../errors';
import type { Task } from '../chips/pn532/task';
import type { Field } from '../field';
import type { Signal } from './acs';
import { Polling } from './discovery';
import { Engine } from './engine';
import { Holder } from './holder';
import { Interpreter } from './interpreter';
import { hexOf, record } from './log';
import { type Model, MODELS, USB_MODELS, type UsbModel } from './models';
import { chooseUsbQuirks, type UsbQuirks } from './quirks';
import type { UsbReader } from './usb-reader';

export { USB_MODELS, type UsbModel } from './models';
export { USB_QUIRK_CHOICES, USB_QUIRK_VARIANTS, type UsbQuirks } from './quirks';

export interface UsbReaderOptions {
  readonly model: UsbModel;
  readonly clock: Clock;
  readonly field: Field;
  readonly quirks?: Partial<UsbQuirks>;
  /** In place of the model's own. The reader then has no second slot. */
  readonly name?: string;
  /** The pause between two looks for a card. */
  readonly pollMs?: number;
}

/** A command's way over USB and back. */
const USB_MICROS = 1000;

export class SimulatedUsbReader implements UsbReader {
  readonly name: string;
  /** The name of its SAM or contact slot, if it has one. */
  readonly secondName?: string;
  hasCard = false;
  /** The latest commands and escapes, in upper-case hex. */
  readonly commands: string[] = [];
  private readonly quirks: UsbQuirks;
  private readonly engine: Engine;
  private readonly holder: Holder;
  private readonly interpreter: Interpreter;
  private readonly watchers = new Set<() => void>();
  private queue: Promise<unknown> = Promise.resolve();
  private cancelPoll?: () => void;

  constructor(
    model: Model,
    private readonly options: UsbReaderOptions,
  ) {
    this.name = options.name ?? model.name;
    if (options.name === undefined) this.secondName = model.secondName;
    const quirks = (this.quirks = chooseUsbQuirks(options.quirks));
    const engine = (this.engine = new Engine(options.field, options.clock));
    this.holder = new Holder(engine, quirks, () => ({
      engine,
      quirks,
      isAcr122u: model.dialects.includes('acr122u'),
      isAcs: model.dialects.includes('acs-signals'),
      readsVicinity: model.readsVicinity ?? false,
      polling: this.interpreter.acs.polling,
    }));
    this.interpreter = new Interpreter(engine, this.holder, model, quirks);
    this.pollAfter(0);
  }

  /** The keys, by `volatile:SLOT` or `kept:SLOT`. */
  get keySlots(): ReadonlyMap<string, Buffer> {
    return this.interpreter.storage.keySlots;
  }

  /** The commands that belong to another model, or to none, in upper-case hex. */
  get misuses(): string[] {
    return this.interpreter.misuses;
  }

  get signals(): Signal[] {
    return this.interpreter.acs.signals;
  }

  get beepsOnArrival(): boolean {
    return this.interpreter.dialects.has('acs-signals') && this.interpreter.acs.beepsOnArrival;
  }

  /** A transparent session is open, so the reader does not poll. */
  get inSession(): boolean {
    return this.interpreter.session.isOpen;
  }

  watch(onChange: () => void): () => void {
    this.watchers.add(onChange);
    return () => void this.watchers.delete(onChange);
  }

  powerUp(): Promise<Buffer | undefined> {
    return this.enqueue(overUsb(this.ofPower(this.holder.powerUp())));
  }

  powerDown(): Promise<void> {
    return this.enqueue(overUsb(this.ofPower(this.holder.powerDown())));
  }

  transmit(command: Buffer): Promise<Buffer | undefined> {
    record(this.commands, hexOf(command));
    return this.enqueue(overUsb(this.interpreter.transmit(Buffer.from(command))));
  }

  control(command: Buffer): Promise<Buffer | undefined> {
    record(this.commands, hexOf(command));
    return this.enqueue(overUsb(this.interpreter.control(Buffer.from(command))));
  }

  /** Ends its polling and its field. It answers nothing from now on. */
  close(): void {
    this.cancelPoll?.();
    this.cancelPoll = undefined;
    this.engine.close();
    this.holder.card = undefined;
    this.tell();
  }

  private *ofPower<Result>(task: Task<Result>): Task<Result> {
    if (!this.quirks.sessionOutlastsReset) this.interpreter.session.isOpen = false;
    return yield* task;
  }

  private *poll(): Task<void> {
    if (this.interpreter.acs.polling & Polling.On && !this.inSession) yield* this.holder.poll();
  }

  private pollAfter(ms: number): void {
    const { clock, pollMs = 250 } = this.options;
    this.cancelPoll = clock.after(ms, () => {
      void this.enqueue(this.poll()).then(() => {
        const isQuick = this.interpreter.acs.polling & Polling.Quick;
        if (this.cancelPoll) this.pollAfter(isQuick ? pollMs : 2 * pollMs);
      });
    });
  }

  private enqueue<Result>(task: Task<Result>): Promise<Result | undefined> {
    const result = this.queue.then(() => this.engine.run(task)).finally(() => this.tell());
    this.queue = result.catch(() => undefined);
    return result;
  }

  private tell(): void {
    if (this.hasCard === (this.holder.card !== undefined)) return;
    this.hasCard = !this.hasCard;
    for (const onChange of [...this.watchers]) onChange();
  }
}

function* overUsb<Result>(task: Task<Result>): Task<Result> {
  yield USB_MICROS;
  return yield* task;
}

/** A reader that has just been plugged in. It polls until it is closed. */
export function createUsbReader(options: UsbReaderOptions): SimulatedUsbReader {
  const { model, pollMs = 250 } = options;
  if (!USB_MODELS.includes(model)) {
    throw invalidInput(`There is no simulated "${model}". Choose one of ${USB_MODELS.join(', ')}.`);
  }
  if (!(Number.isFinite(pollMs) && pollMs > 0)) {
    throw invalidInput('pollMs must be a number of milliseconds above 0.');
  }
  return new SimulatedUsbReader(MODELS[model], options);
}
