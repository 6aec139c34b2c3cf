import { hasCode, NfcError } from '../../errors';
import { rightsOf } from '../../formats/access-rights';
import { sectorOf, TRAILER_FIELDS } from '../../formats/classic-layout';
import { requireSoundTrailer } from '../classic/trailer';
import { type UnitWrite, writeVerified } from '../write-run';
import type { PlusCard } from './plus-card';

/** Its high nibble names the groups that must travel enciphered, and the low one is the inverse. */
const PLAIN_RULE = 5;

/** All that counts of a trailer in level 3: that byte, the access bits and the free byte. */
export const rulesIn = (trailer: Buffer): Buffer =>
  trailer.subarray(PLAIN_RULE, TRAILER_FIELDS.gpb[1]);

export const trailerWith = (rules: Buffer): Buffer =>
  Buffer.concat([Buffer.alloc(PLAIN_RULE), rules], 16);

const refuse = (why: string): NfcError => new NfcError('PROTECTED', `${why} Nothing was written.`);

/** Throws unless the sector stays usable with this trailer. */
async function requireHarmless(card: PlusCard, { address, data }: UnitWrite): Promise<void> {
  const { changeRules } = rightsOf(requireSoundTrailer(data)).trailer;
  // The last byte of a Classic key, such as A5, can look like a sound byte 5.
  if (!data.equals(trailerWith(rulesIn(data)))) {
    throw refuse(
      'A MIFARE Plus in level 3 has no keys in its trailer, so bytes 0 to 4 and 10 to 15 must be zero. Change its keys with nfc-card.',
    );
  }
  const rule = data.readUInt8(PLAIN_RULE);
  if (((rule >> 4) ^ (rule & 0x0f)) !== 0x0f) {
    throw refuse(
      'The halves of byte 5 must be inverses, as in 0F, or the sector would be blocked for good.',
    );
  }
  await card.read(address);
  if (rule >> 4 && !card.link.enciphers) {
    throw refuse(
      'Byte 5 demands enciphered data, which this chip cannot read. Leave that byte at 0F.',
    );
  }
  if (changeRules === 'never') return;
  const owner = card.under(
    card.keys.map(({ secret }) => ({ keyType: changeRules[0] === 'A' ? 'A' : 'B', secret })),
  );
  await owner
    .inSector(address, 'open', () => Promise.resolve())
    .catch((error: unknown) => {
      if (!hasCode(error, 'AUTH_FAILED')) throw error;
      throw refuse(
        `These access bits hand sector ${sectorOf(address)} to its key ${changeRules}, which is not among the chosen keys.`,
      );
    });
}

export async function writePlusTrailer(card: PlusCard, write: UnitWrite): Promise<void> {
  const { address, data } = write;
  await requireHarmless(card, write);
  await writeVerified(
    `the write to trailer ${address}`,
    () => card.write(address, data),
    async () => rulesIn(await card.read(address)).equals(rulesIn(data)),
  );
}
