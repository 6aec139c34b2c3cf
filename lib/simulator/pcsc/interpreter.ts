import { Status, type Task } from '../chips/pn532/task';
import { Acs } from './acs';
import { type Answer, FAILURES, type Handler, ok, parseReaderApdu, type ReaderApdu } from './apdu';
import type { Engine } from './engine';
import type { Holder } from './holder';
import { hexOf, record } from './log';
import { type Dialect, dialectsOf, type Model } from './models';
import type { UsbQuirks } from './quirks';
import { Session } from './session';
import { Storage } from './storage';
import { Values } from './values';

const READER_CLASS = 0xff;
const LONGEST_SHORT_APDU = 261;
const OF_THE_CARD: readonly Answer[] = ['key', 'login', 'read', 'write'];

/** Gives each command to the part of the reader that answers it. */
export class Interpreter {
  readonly misuses: string[] = [];
  readonly storage: Storage;
  readonly acs: Acs;
  readonly session: Session;
  readonly dialects: ReadonlySet<Dialect>;
  /** How a command starts, the dialect that has it, and its work. The first that fits counts. */
  private readonly table: readonly (readonly [RegExp, Dialect | 'all', Handler])[];

  constructor(
    private readonly engine: Engine,
    private readonly holder: Holder,
    private readonly model: Model,
    private readonly quirks: UsbQuirks,
  ) {
    this.dialects = dialectsOf(model, quirks);
    const storage = (this.storage = new Storage(holder, model, quirks));
    const acs = (this.acs = new Acs(engine, holder, quirks));
    const session = (this.session = new Session(engine, holder, quirks, this.dialects.has('sony')));
    const values = new Values(holder, storage, quirks);
    this.table = [
      [/^FFCA/, 'all', (apdu) => storage.getData(apdu)],
      [/^FF82/, 'all', (apdu) => storage.loadKey(apdu)],
      [/^FF86/, 'all', (apdu) => storage.logIn(apdu)],
      [/^FFB0/, 'all', (apdu) => storage.read(apdu)],
      [/^FFD6/, 'all', (apdu) => storage.write(apdu)],
      [/^FFC20003/, 'standard-values', (apdu) => values.standard(apdu)],
      [/^FFC2000[012]/, 'session', (apdu) => session.run(apdu)],
      [/^FF50000[012]/, 'sony', (apdu) => session.run(apdu)],
      [/^FFD7/, 'acs-values', (apdu) => values.acs(apdu)],
      [/^FFB1/, 'acs-values', (apdu) => values.acsRead(apdu)],
      [/^FFD[48]/, 'omnikey-values', (apdu) => values.omnikey(apdu)],
      [/^FFF0/, 'identiv', (apdu) => values.identiv(apdu)],
      [/^FFD7/, 'identiv', (apdu) => values.writeSector(apdu)],
      [/^FFEF0000/, 'identiv-frames', (apdu) => this.identivFrame(apdu)],
      [/^FF0040/, 'acs-signals', (apdu) => acs.signal(apdu)],
      [/^FF00/, 'acr122u', (apdu) => acs.acr122u(apdu)],
      [/^FFC0/, 'acr122u', (apdu) => acs.fetch(apdu)],
    ];
  }

  *transmit(command: Buffer): Task<Buffer | undefined> {
    const { holder, session, quirks } = this;
    if (!holder.card || holder.power !== 'on' || !command.length) return undefined;
    holder.wasUsed = true;
    const isBarred = session.isOpen && !quirks.standardCommandsInSession;
    if (isBarred && !/^FF(C2|50)000[012]/.test(hexOf(command))) return this.finish('in-session');
    const answer = yield* command[0] === READER_CLASS ? this.own(command) : this.forCard(command);
    return answer && this.finish(answer);
  }

  *control(command: Buffer): Task<Buffer | undefined> {
    if (this.dialects.has('acs-signals') && hexOf(command).startsWith('FF00')) {
      return this.finish(yield* this.own(command));
    }
    const answer = this.dialects.has('acs-escapes') ? this.acs.escape(command) : undefined;
    if (!answer) record(this.misuses, hexOf(command));
    return answer && Buffer.from(answer);
  }

  private *own(command: Buffer): Task<Answer> {
    // The old form of a login has no length byte.
    const isOldLogin = command[1] === 0x88 && command.length === 6;
    const bytes = isOldLogin ? Buffer.of(0xff, 0x86, 0, 0, 5, 1, ...command.subarray(2)) : command;
    const hex = hexOf(bytes);
    const rows = this.table.filter(([start]) => start.test(hex));
    const row = rows.find(([, dialect]) => dialect === 'all' || this.dialects.has(dialect));
    const isItsOwn = row ?? rows.find(([, its]) => this.model.unconfirmed?.some((d) => d === its));
    // An Identiv has an FF D7, but one of this length was meant for an ACS.
    const isAcsValue = row?.[1] === 'identiv' && /^FFD700..0[25]/.test(hex);
    if (!isItsOwn || isAcsValue) record(this.misuses, hex);
    const apdu = parseReaderApdu(bytes);
    if (!row || !apdu) return row ? 'length' : 'unsupported';
    const work = row[2](apdu);
    return typeof work === 'object' && 'next' in work ? yield* work : work;
  }

  private *forCard(command: Buffer): Task<Answer | undefined> {
    const { holder, quirks } = this;
    const kind = holder.card?.kind;
    const isAcr122u = this.dialects.has('acr122u');
    const isFelica = isAcr122u && kind === 'felica';
    if (kind !== 'iso-dep-a' && kind !== 'type-b' && !isFelica) return 'unsupported';
    const isExtended = /^[08]0.{6}00.{4}/.test(hexOf(command));
    if (isAcr122u && (isExtended || command.length > LONGEST_SHORT_APDU)) return 'length';
    const answer = yield* holder.exchange([...command]);
    if (!answer) return { '6300': [0x63, 0x00], empty: [], none: undefined }[quirks.failedApdu];
    const addsWord = isFelica ? quirks.felicaStatusWord : isAcr122u && answer.length === 1;
    return addsWord ? ok(answer) : answer;
  }

  private *identivFrame({ data }: ReaderApdu): Task<Answer> {
    if (!data.length) return 'length';
    const answer = yield* this.engine.radio.transceive(data);
    return answer.status === Status.Ok ? ok(answer.data) : 'read';
  }

  private finish(answer: Answer): Buffer {
    if (typeof answer !== 'string') return Buffer.from(answer);
    const { failureWord } = this.quirks;
    const isFixed = failureWord !== 'by-command' && OF_THE_CARD.includes(answer);
    const word = isFixed ? failureWord : FAILURES[answer];
    return Buffer.from(this.dialects.has('acr122u') ? '6300' : word, 'hex');
  }
}
