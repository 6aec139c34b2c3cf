import { type Answer, type Frame, requireFit } from '../../chips/frames';
import { stripCrcA } from '../../formats/crc';
import { isEpcTechnology } from '../../formats/technologies';
import { onlyReadsEpc } from '../../links/epc';
import type { RawLink } from '../../links/links';
import type { Unheard } from '../../links/repeat';
import { nibbleOf } from '../../protocols/mifare';
import type { Visit } from '../../reader/presence';
import type { Scanner } from './discovery/scanner';
import type { Station } from './station';

function bytesOf(answer: Answer, hasCrc: boolean): Buffer | Unheard {
  if (answer.kind !== 'data') return answer.kind === 'silence' ? 'silence' : 'noise';
  if (!hasCrc) return answer.data;
  if (!answer.lastBits) return stripCrcA(answer.data) ?? 'noise';
  const nibble = nibbleOf(answer);
  return nibble === undefined ? 'noise' : Buffer.of(nibble);
}

/** Each frame goes to the freshly selected card. */
export function rawLinkTo(visit: Visit, scanner: Scanner, { air, isoDep }: Station): RawLink {
  const { identity, technology, uid } = visit;
  if (isEpcTechnology(technology)) throw onlyReadsEpc();
  return {
    async send(data, timeoutMs) {
      const crc = technology === 'A' ? 'send' : 'both';
      const frame: Frame = { data, crc, timeoutMicros: timeoutMs * 1000, expectedBytes: 4 };
      requireFit(frame, air.chip.info);
      // An open card could take the frame for one of ISO-DEP's, and a login would let it read keys.
      await isoDep.close();
      await air.release();
      const send = (): Promise<Answer> => air.exchange(technology, frame);
      try {
        return bytesOf(await (scanner.whileSelected?.(visit, send) ?? send()), crc === 'send');
      } finally {
        if (identity.hasIsoDep) isoDep.suspect(uid, technology);
      }
    },
  };
}
