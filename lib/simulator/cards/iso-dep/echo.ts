import { invalidInput } from '../../../errors';
import type { CardOptions } from '../options';
import { type Application, finish, INS, parseApdu, SW } from './apdu';
import type { Work } from './card';

const ECHO_APPLICATION = Buffer.from('F04543484F', 'hex');
const [ECHO_CLASS, ECHO] = [0x80, 0xee];

/**
 * The application F04543484F. Once that is selected, `80 EE P1 P2` asks for P1 waiting-time
 * extensions and then answers with its data, P2 more times over.
 */
export class EchoApplication implements Application {
  private echoSelected = false;

  constructor(private readonly endless: CardOptions['endless']) {
    if (![undefined, 'waiting', 'chaining'].includes(endless)) {
      throw invalidInput("The phone's setting endless must be waiting or chaining.");
    }
  }

  deselect(): void {
    this.echoSelected = false;
  }

  process(bytes: Buffer): Work {
    if (this.endless === 'waiting') return { ...finish(SW.ok), extensions: Infinity };
    if (this.endless === 'chaining') return { answer: Buffer.alloc(256), neverEnds: true };
    const apdu = parseApdu(bytes, true);
    if (!apdu) return finish(SW.wrongLength);
    const { cla, ins, p1, p2, data } = apdu;
    if (cla === 0 && ins === INS.select) {
      this.echoSelected = p1 === 4 && data.equals(ECHO_APPLICATION);
      return finish(this.echoSelected ? SW.ok : SW.notFound);
    }
    if (cla !== 0 && cla !== ECHO_CLASS) return finish(SW.unknownClass);
    if (!this.echoSelected || cla === 0 || ins !== ECHO) return finish(SW.unknownInstruction);
    return { ...finish(SW.ok, Buffer.concat(Array<Buffer>(p2 + 1).fill(data))), extensions: p1 };
  }
}
