import { type CommandSet, NativeCommands } from '../desfire/native';
import { NativeCard, WRAPPED_CLASS, WRAPPED_STATUS } from '../desfire/native-card';
import { type Apdu, finish, parseApdu, SW } from '../iso-dep/apdu';
import type { Work } from '../iso-dep/card';
import type { LastingFields } from '../lasting';
import { bytesOption, type CardOptions } from '../options';
import { FILE_COMMANDS } from './file-commands';
import { isoCommand } from './iso-commands';
import { KEY_COMMANDS } from './key-commands';
import { TagState } from './state';
import { TAG_COMMANDS } from './tag-commands';

const PRODUCT = {
  uid: '04424D4A5A6180',
  version: '04040230001105 04040201011105 00000000000000 CF000000012021',
  ats: '067777710280',
  randomUidStart: 0x08,
};
const SIGNATURE_BYTES = 56;

const COMMANDS: CommandSet<TagState> = {
  handlers: { ...KEY_COMMANDS, ...TAG_COMMANDS, ...FILE_COMMANDS },
  cutIn: [],
  // Long answers go by ISO 14443-4 chaining.
  answerBytes: Infinity,
  afterError: (state) => (state.session = undefined),
};

/** An NTAG 424 DNA in AES mode. It takes native commands only inside ISO 7816-4. */
export class Ntag424 extends NativeCard {
  readonly content: TagState;
  private readonly native: NativeCommands<TagState>;

  constructor(options: CardOptions) {
    super(options, PRODUCT);
    const signature = options.signature ?? Buffer.alloc(SIGNATURE_BYTES);
    this.content = new TagState(
      this.silicon,
      bytesOption('signature', signature, SIGNATURE_BYTES),
      this.quirks.abandonedLogin === 'counted',
    );
    this.native = new NativeCommands(this.content, COMMANDS);
  }

  override get lasting(): LastingFields[] {
    return [
      [this, 'ats'],
      [this.content, 'keys', 'files', 'failureLimit', 'hidesUid', 'usesLrp', 'readCounter'],
    ];
  }

  protected override deselect(): void {
    super.deselect();
    this.content.select(false);
    this.content.shown = undefined;
    for (const { failures } of this.content.keys) failures.deselect();
    this.native.interrupt();
  }

  protected dispatch(bytes: Buffer): Work {
    const { content, native } = this;
    const apdu = parseApdu(bytes);
    if (content.shown?.code !== apdu?.ins) content.shown = undefined;
    if (apdu?.cla === WRAPPED_CLASS && !apdu.p1 && !apdu.p2 && apdu.wanted === 256) {
      const { status, data } = native.run(apdu.ins, apdu.data, true);
      return finish(WRAPPED_STATUS | status, data);
    }
    native.interrupt();
    const work = this.answerIso(apdu);
    if (work.answer.readUInt16BE(work.answer.length - 2) !== SW.ok) content.session = undefined;
    return work;
  }

  private answerIso(apdu: Apdu | undefined): Work {
    if (!apdu) return finish(SW.wrongLength);
    if (apdu.cla === 0) return isoCommand(this.content, apdu);
    if (apdu.cla !== WRAPPED_CLASS) return finish(SW.unknownClass);
    return finish(apdu.p1 || apdu.p2 ? SW.wrongParameters : SW.wrongLength);
  }
}
