import { finish, parseApdu, SW } from '../iso-dep/apdu';
import type { Work } from '../iso-dep/card';
import type { LastingFields } from '../lasting';
import type { CardOptions } from '../options';
import { DESFIRE_COMMANDS } from './command-set';
import { isoCommand } from './iso-commands';
import { NativeCommands } from './native';
import { NativeCard, WRAPPED_CLASS, WRAPPED_STATUS } from './native-card';
import { State } from './state';

const PRODUCTS = {
  1: {
    uid: '04DE5F12E10180',
    version: '04010101001A05 04010101041A05 00000000000000 BA000000012021',
    ats: '067577810280',
    randomUidStart: 0x80,
  },
  2: {
    uid: '04DE5F12E20280',
    version: '04010112001A05 04010102011A05 00000000000000 CE000000022021',
    ats: '067577810280',
    randomUidStart: 0x08,
  },
};
const LONGEST_COMMAND = 60;

/** A DESFire EV1 or EV2 with 8 KB. */
export class Desfire extends NativeCard {
  readonly content: State;
  private readonly native: NativeCommands<State>;

  constructor(options: CardOptions, generation: 1 | 2) {
    super(options, PRODUCTS[generation]);
    this.content = new State({ ...this.silicon, generation });
    this.native = new NativeCommands(this.content, DESFIRE_COMMANDS);
  }

  override get lasting(): LastingFields[] {
    return [
      [this, 'ats'],
      [
        this.content,
        'root',
        'applications',
        'freeBytes',
        'defaultKey',
        'formatDisabled',
        'hidesUid',
      ],
    ];
  }

  protected override deselect(): void {
    super.deselect();
    this.content.select(this.content.root);
    this.native.interrupt();
  }

  protected dispatch(bytes: Buffer): Work {
    const [first = 0] = bytes;
    const fits = bytes.length <= LONGEST_COMMAND;
    if (first !== 0 && first !== WRAPPED_CLASS) {
      const { status, data } = this.native.run(first, bytes.subarray(1), fits);
      return { answer: Buffer.of(status, ...data) };
    }
    const apdu = parseApdu(bytes);
    if (!apdu) return finish(SW.wrongLength);
    if (first === 0) {
      this.native.interrupt();
      return isoCommand(this.content, apdu);
    }
    if (apdu.p1 || apdu.p2) return finish(SW.wrongParameters);
    if (apdu.wanted !== 256) return finish(SW.wrongLength);
    const { status, data } = this.native.run(apdu.ins, apdu.data, fits);
    return finish(WRAPPED_STATUS | status, data);
  }
}
