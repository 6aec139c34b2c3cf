import { invalidInput, NfcError, status } from '../../errors';
import { byteToHex } from '../../formats/hex';
import { type Commit, commit } from '../../links/commit';
import { codeToHex, type FelicaLink, SERVICE } from '../../links/felica';
import { isUnheard } from '../../links/repeat';
import { wrongCardType } from '../identity';
import type { CardSession } from '../session';
import { type UnitWrite, writeVerified } from '../write-run';

const [NO_SERVICE, NO_BLOCK] = [0xa6, 0xa8];
/** A FeliCa Lite's limit. A card with a lower one is then read block by block. */
const BLOCKS_PER_READ = 4;

/** A link to the card's first system. */
export function felicaLinkOf(session: CardSession): FelicaLink {
  if (session.technology !== 'F') throw wrongCardType(session, 'a FeliCa card');
  return session.link('felica');
}

/** The blocks of one service. */
export class FelicaService {
  private most: number;

  /** `readCode` reads the same blocks back. */
  constructor(
    readonly link: FelicaLink,
    private readonly code: number,
    private readonly readCode = code,
  ) {
    this.most = Math.min(BLOCKS_PER_READ, link.mostBlocks);
  }

  /** The two services of a Type 3 tag or a FeliCa Lite. */
  static plain(link: FelicaLink): FelicaService {
    return new FelicaService(link, SERVICE.readWrite, SERVICE.readOnly);
  }

  async read(first: number, count: number): Promise<Buffer> {
    const parts: Buffer[] = [];
    for (let block = first; block < first + count;) {
      const many = Math.min(this.most, first + count - block);
      const reply = await this.link.read(this.readCode, block, many);
      if (Buffer.isBuffer(reply)) {
        parts.push(reply);
        block += many;
      } else if (many > 1) this.most = 1;
      else throw this.readRefusal(block, reply.error);
    }
    return Buffer.concat(parts);
  }

  async has(block: number): Promise<boolean> {
    return Buffer.isBuffer(await this.link.read(this.readCode, block, 1));
  }

  write(write: UnitWrite): Promise<void> {
    return writeVerified(
      `the write to block ${write.address}`,
      () => this.send(write),
      async () => (await this.read(write.address, 1)).equals(write.data),
    );
  }

  /** Sends the write once. */
  send({ address, data }: UnitWrite): Promise<Commit> {
    return commit(async () => {
      const reply = await this.link.write(this.code, address, data);
      if (isUnheard(reply)) throw this.link.noAnswer(reply);
      if (!Buffer.isBuffer(reply)) throw refusal(`the write to block ${address}`, reply.error);
    });
  }

  private readRefusal(block: number, code: number): NfcError {
    const service = codeToHex(this.readCode);
    if (code === NO_SERVICE) {
      return invalidInput(
        `The card has no service ${service} in this system. Hex needs its 0x in "service".`,
      );
    }
    if (code === NO_BLOCK) return invalidInput(`Service ${service} has no block ${block}.`);
    return refusal(`to read block ${block} of service ${service}`, code);
  }
}

function refusal(what: string, code: number): NfcError {
  return new NfcError(
    'ACCESS_DENIED',
    `The card refused ${what} (status ${byteToHex(code)}). It may be locked, or need a key.`,
    status('felica', 'readWrite'),
  );
}
