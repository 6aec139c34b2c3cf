import { Engine, xor } from '../desfire/cipher';
import { ok, refuse, Status } from './chip';

const turned = (bytes: Buffer): Buffer => Buffer.of(...bytes.subarray(1), bytes.readUInt8(0));

export type Counter = 'reads' | 'writes';

/** What the card keeps of a login. */
export class Session {
  constructor(
    readonly keyBlock: number,
    readonly cipher: Engine,
    private readonly macKey: Engine,
    readonly ti: Buffer,
    readonly count: Record<Counter, number>,
  ) {}

  iv(direction: 'command' | 'answer'): Buffer {
    const iv = Buffer.alloc(16);
    const start = direction === 'command' ? 4 : 0;
    for (let at = start; at < start + 12; at += 4)
      iv.writeUInt32LE(this.count.reads + this.count.writes * 0x10000, at);
    this.ti.copy(iv, start ? 0 : 12);
    return iv;
  }

  mac(first: number, counter: Counter, rest: Buffer = Buffer.alloc(0)): Buffer {
    const count = this.count[counter];
    const whole = this.macKey.cmac(Buffer.of(first, count & 0xff, count >> 8, ...this.ti, ...rest));
    return Buffer.from([1, 3, 5, 7, 9, 11, 13, 15].map((at) => whole.readUInt8(at)));
  }
}

/** A login between its two parts. */
export class Challenge {
  private readonly key: Engine;

  /** `capabilities` marks a first login, and `within` is the session that a following one continues. */
  constructor(
    readonly keyBlock: number,
    key: Buffer,
    private readonly rndB: Buffer,
    private readonly form: { ti: Buffer; capabilities?: Buffer; within?: Session },
  ) {
    this.key = new Engine('aes', key);
  }

  get question(): Buffer {
    return ok(this.key.encrypt(this.rndB, this.form.within?.iv('answer')));
  }

  check(response: Buffer): { answer: Buffer; session: Session } {
    const { key, rndB } = this;
    const { ti, capabilities, within } = this.form;
    if (response.length !== 32) refuse(Status.WrongLength);
    const plain = key.decrypt(response, within?.iv('command'));
    if (!plain.subarray(16).equals(turned(rndB))) refuse(Status.Denied);
    const rndA = plain.subarray(0, 16);
    const proof = capabilities
      ? Buffer.concat([ti, turned(rndA), Buffer.alloc(6), capabilities], 32)
      : turned(rndA);
    const mixed = xor(rndA, rndB);
    const derived = (...parts: Buffer[]): Engine =>
      new Engine('aes', key.encrypt(Buffer.concat(parts)));
    const session = new Session(
      this.keyBlock,
      derived(rndA.subarray(11), rndB.subarray(11), mixed.subarray(4, 9), Buffer.of(0x11)),
      derived(rndA.subarray(7, 12), rndB.subarray(7, 12), mixed.subarray(0, 5), Buffer.of(0x22)),
      within?.ti ?? ti,
      within?.count ?? { reads: 0, writes: 0 },
    );
    return { answer: ok(key.encrypt(proof, within?.iv('answer'))), session };
  }
}
