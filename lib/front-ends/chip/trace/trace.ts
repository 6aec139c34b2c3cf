import type { Port, SpiFrame } from '../../../bus/ports';
import type { Identity } from '../../../cards/identity';
import type { Chip } from '../../../chips/chip';
import type { EpcFrame } from '../../../chips/epc';
import type { Answer, ClassicLogin, Frame } from '../../../chips/frames';
import type { Protocol } from '../../../chips/protocol';
import { NfcError } from '../../../errors';
import { TECHNOLOGIES } from '../../../formats/technologies';
import type { Card } from '../../../reader/card';
import type { JobTrace } from '../../../reader/front-end';
import type { TraceLevel } from '../../../settings/reader';
import type { Hardware } from '../hardware';
import { describeChain } from './epc';
import { describeAnswer, FrameReader, masked } from './frames';
import { observed } from './observe';

/** Chip methods whose bus traffic holds no key. That of any other is hidden. */
const KEYLESS_METHODS = [
  'setField',
  'stopCrypto',
  'shutDown',
  'select',
  'selectAny',
  'selectAnew',
  'halt',
];
const REMEMBERED_POLL_LINES = 256;
const MAX_HELD_TRANSFERS = 2000;

interface Transfer {
  readonly kind: string;
  readonly sent?: Buffer;
  readonly received?: Buffer;
}

/** Logs jobs, frames and bus transfers. Bytes show only where they are known to be no key. */
export class Trace implements JobTrace {
  private readonly frames: FrameReader;
  /** Held back until the chip's method has ended, which decides whether they may show. */
  private transfers: Transfer[] = [];
  private readonly pollLines = new Set<string>();
  private showsReceived = true;

  constructor(
    private readonly level: TraceLevel,
    private readonly log: (line: string) => void,
    isMemorySecret = (): boolean => false,
  ) {
    this.frames = new FrameReader(isMemorySecret);
  }

  watchHardware(hardware: Hardware): Hardware {
    if (this.level !== 'bus') return hardware;
    return {
      ...hardware,
      openPort: async (...args) => this.watchPort(await hardware.openPort(...args)),
    };
  }

  private watchPort(port: Port): Port {
    this.showsReceived = true;
    return observed(
      port,
      async (method, [first, second], result) => {
        const value = await result;
        if (this.transfers.length >= MAX_HELD_TRANSFERS) return value;
        const kind = port.kind;
        if (method === 'transfer') {
          (first as SpiFrame[]).forEach(({ send }, n) =>
            this.transfers.push({ kind, sent: send, received: (value as Buffer[])[n] }),
          );
        } else if (kind === 'parallel' && typeof first === 'number') {
          const received = typeof value === 'number' ? Buffer.of(value) : undefined;
          const sent = received ? Buffer.of(first) : Buffer.of(first, Number(second));
          this.transfers.push({ kind, sent, received });
        } else if (Buffer.isBuffer(first)) this.transfers.push({ kind, sent: first });
        else if (Buffer.isBuffer(value)) this.transfers.push({ kind, received: value });
        return value;
      },
      () => false,
    );
  }

  /** Also logs how connecting went, for which no key is needed. */
  async watchChip(connecting: Promise<Chip>): Promise<Chip> {
    if (this.level === 'off') return connecting;
    const chip = await this.record(
      connecting,
      ({ info }) => [`chip: connect > ${info.name}`, true],
      'connect',
      true,
    );
    this.pollLines.clear();
    // Firmware answers from a buffer, whose tail can hold bytes of an earlier answer.
    this.showsReceived = !chip.info.hasFirmware;
    // These would pass frames by it.
    Object.assign(chip, { recorder: undefined, readAll: undefined });
    return observed(
      chip,
      (method, [first], result) =>
        this.record(result, (value) => this.describe(method, first, value), method, false),
      (name) => name !== 'info',
    );
  }

  async watchJob<T>(card: Card, identity: Identity, work: () => Promise<T>): Promise<T> {
    if (this.level === 'off') return work();
    this.log(`reader: job on ${card.type} ${card.uid}`);
    this.frames.card = identity;
    try {
      const result = await work();
      this.log('reader: job done');
      return result;
    } catch (error) {
      this.log(`reader: job failed with ${codeOf(error)}`);
      throw error;
    } finally {
      this.frames.card = undefined;
    }
  }

  /** After a card has come or gone, the next poll is logged in full. */
  cardEvent(event: string, card: Card): void {
    if (this.level === 'off') return;
    this.pollLines.clear();
    this.log(`reader: ${card.type} ${card.uid} ${event}`);
  }

  private async record<T>(
    result: Promise<T>,
    describe: (value: T) => [string, boolean],
    method: string,
    isOpenOnFailure: boolean,
  ): Promise<T> {
    try {
      const value = await result;
      this.write(...describe(value));
      return value;
    } catch (error) {
      this.write(`chip: ${method} failed with ${codeOf(error)}`, isOpenOnFailure);
      throw error;
    }
  }

  private describe(
    method: string,
    argument: unknown,
    value: unknown,
  ): [line: string, isOpen: boolean] {
    if (method === 'exchange') {
      const frame = argument as Frame;
      const { name, shown, isOpen } = this.frames.read(frame);
      return [
        `${name}: ${masked(frame.data, shown)} > ${describeAnswer(value as Answer, isOpen)}`,
        isOpen,
      ];
    }
    if (method === 'sendChain') return describeChain(argument as EpcFrame[], value as Answer[]);
    if (method === 'useProtocol') {
      const { technology, kbps } = argument as Protocol;
      this.frames.technology = technology;
      return [`chip: use ${TECHNOLOGIES[technology].name} at ${kbps} kbit/s`, true];
    }
    const outcome = typeof value === 'string' ? ` > ${value}` : '';
    if (method === 'authenticate') {
      const { keyType, block } = argument as ClassicLogin;
      return [`classic authenticate: key ${keyType}, block ${block}${outcome}`, false];
    }
    const setting = typeof argument === 'boolean' ? ` ${String(argument)}` : '';
    return [`chip: ${method}${setting}${outcome}`, KEYLESS_METHODS.includes(method)];
  }

  private write(line: string, isOpen: boolean): void {
    const transfers = this.transfers.splice(0);
    // Polls and retries repeat for ever, so outside a job each line is logged once.
    if (!this.frames.card) {
      if (this.pollLines.has(line)) return;
      if (this.pollLines.size >= REMEMBERED_POLL_LINES) this.pollLines.clear();
      this.pollLines.add(line);
    }
    this.log(line);
    const show = (bytes: Buffer, isShown: boolean): string =>
      masked(bytes, isShown ? bytes.length : 0);
    for (const { kind, sent, received } of transfers) {
      const parts = [
        sent && show(sent, isOpen),
        received && `> ${show(received, isOpen && this.showsReceived)}`,
      ];
      this.log(`  ${kind}: ${parts.filter(Boolean).join(' ')}`);
    }
  }
}

function codeOf(error: unknown): string {
  return error instanceof NfcError ? error.code : 'an internal error';
}
