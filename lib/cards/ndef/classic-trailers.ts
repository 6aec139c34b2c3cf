import { invalidInput } from '../../errors';
import { trailerOf } from '../../formats/classic-layout';
import type { ClassicKey } from '../../links/classic';
import { ClassicCard } from '../classic/classic-card';
import { writeTrailer } from '../classic/trailer';
import { retrying } from '../retry';
import type { Sectors } from './classic-sectors';

export const ACCESS = {
  factory: Buffer.from('FF0780', 'hex'),
  directory: Buffer.from('787788', 'hex'),
  ndef: Buffer.from('7F0788', 'hex'),
  readOnly: Buffer.from('078F0F', 'hex'),
};

/** The general purpose byte of an NDEF sector: version 1.0, and two bits that forbid writing. */
export const GPB = { writable: 0x40, readOnly: 0x03 };

export interface NewTrailer {
  readonly keyA: Buffer;
  readonly access: Buffer;
  readonly gpb: number;
  readonly keyB: Buffer;
}

export function bytesOf({ secret }: ClassicKey): Buffer {
  if ('bytes' in secret) return secret.bytes;
  throw invalidInput(
    "This writes the sector's keys again, which a slot of the chip does not give out. Give the key as hex. Nothing was written.",
  );
}

/** A step that replaces a trailer, with `key`. */
export function trailerStep(
  sectors: Sectors,
  sector: number,
  key: ClassicKey,
  { keyA, access, gpb, keyB }: NewTrailer,
): () => Promise<void> {
  const data = Buffer.concat([keyA, access, Buffer.of(gpb), keyB]);
  return () => {
    sectors.forgetTrailers();
    const card = new ClassicCard(sectors.session, [key]);
    // TRANSMISSION means that the old key still opens the sector. In doubt, the error is another.
    return retrying(() => writeTrailer(card, { address: trailerOf(sector), data }));
  };
}
