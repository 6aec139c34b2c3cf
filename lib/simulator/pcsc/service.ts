import type { PcscService } from '../../bus/pcsc/service';
import { type Clock, sleep } from '../../clock';
import { type Daemon, SimulatedContext } from './context';
import { record } from './log';
import { failure } from './results';
import { Slot } from './slot';
import type { UsbReader } from './usb-reader';

export interface SimulatedServiceOptions {
  readonly clock: Clock;
  /** Whether the driver passes escape commands on, which libccid does not unless it is told to. */
  readonly allowsEscapes?: boolean;
}

type Pluggable = UsbReader & { readonly secondName?: string };

const CALL_MS = 0.1;

/** pcscd in this process. It runs from the start, with no reader. */
export class SimulatedPcscService implements PcscService, Daemon {
  allowsEscapes: boolean;
  /** What polkit refuses: a new context, or a connection to a reader. */
  refusal?: 'service' | 'card';
  /** The latest calls, such as `transmit` or `reconnect reset`. */
  readonly calls: string[] = [];
  awake = Promise.resolve();
  private readonly clock: Clock;
  private readonly plugged = new Map<Pluggable, Slot[]>();
  private readonly contexts = new Set<SimulatedContext>();
  private isRunning = true;
  private wake?: () => void;

  constructor({ clock, allowsEscapes = false }: SimulatedServiceOptions) {
    this.clock = clock;
    this.allowsEscapes = allowsEscapes;
  }

  /** Those that were not released, with the ones that a stop has left dead. */
  get openContexts(): number {
    return this.contexts.size;
  }

  get slots(): Slot[] {
    return [...this.plugged.values()].flat();
  }

  async open(): Promise<SimulatedContext> {
    await this.receive('open');
    if (!this.isRunning) throw failure('no service');
    if (this.refusal && this.refusal !== 'card') throw failure('access denied');
    const context = new SimulatedContext(this);
    this.contexts.add(context);
    return context;
  }

  /** A SAM or contact slot comes first in the list, where it is most in the way. */
  plug(reader: Pluggable): void {
    if (this.plugged.get(reader)?.length) return;
    const slots: Slot[] = [];
    this.plugged.set(reader, slots);
    if (!this.isRunning) return;
    if (reader.secondName) slots.push(this.newSlot(reader.secondName));
    slots.push(this.newSlot(reader.name, reader));
  }

  unplug(reader: Pluggable): void {
    for (const slot of this.plugged.get(reader) ?? []) slot.close();
    this.plugged.delete(reader);
  }

  /** Its contexts stay dead after `start`. */
  stop(): void {
    this.isRunning = false;
    for (const slots of this.plugged.values()) for (const slot of slots.splice(0)) slot.close();
    for (const context of this.contexts) context.end('communication error', 'no service');
    this.thaw();
  }

  start(): void {
    this.isRunning = true;
    for (const reader of this.plugged.keys()) this.plug(reader);
  }

  /** Calls hang, those under way too, until `thaw`, `stop` or their context's release. */
  freeze(): void {
    if (!this.wake) this.awake = new Promise((resolve) => (this.wake = resolve));
  }

  thaw(): void {
    this.wake?.();
    this.wake = undefined;
  }

  async receive(name: string): Promise<void> {
    record(this.calls, name);
    await sleep(this.clock, CALL_MS);
    await this.awake;
  }

  forget(context: SimulatedContext): void {
    this.contexts.delete(context);
  }

  /** The first of the two numbers is the lowest that is free. */
  private newSlot(name: string, usb?: UsbReader): Slot {
    const taken = this.slots.map((slot) => slot.number);
    let number = 0;
    while (taken.includes(number)) number++;
    const digits = number.toString(16).toUpperCase().padStart(2, '0');
    return new Slot(`${name} ${digits} 00`, number, this.clock, usb);
  }
}
