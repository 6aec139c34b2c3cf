import { NfcError } from '../../errors';
import type { Transceive } from '../../links/apdu';
import { ApduJob } from '../apdu-job';
import { requireDangerAllowed } from '../guards';
import type { CardSession } from '../session';
import { COMMAND, KEY_BLOCK, SECTOR_COUNTS, sectorKeyBlock } from './commands';
import type { AesSecret } from './keys';
import {
  type IssuedKeys,
  issuedKeys,
  leaveLevel,
  type LevelJob,
  levelOf,
  type LevelReport,
  writePerso,
} from './levels';
import { ask, isMissingBlock } from './status';

const LIMIT_MS = 20_000;

/** No key can be read back, so the commit follows only a run in which the card confirmed them all. */
async function writeKeys(transceive: Transceive, { card, A, B }: IssuedKeys): Promise<void> {
  const write = (block: number, { bytes }: AesSecret): Promise<void> =>
    writePerso(transceive, block, bytes);
  const writeIfThere = (block: number, secret: AesSecret): Promise<boolean> =>
    write(block, secret).then(
      () => true,
      (error: unknown) => {
        if (isMissingBlock(error)) return false;
        throw error;
      },
    );

  for (const name of ['master', 'configuration', 'toLevel3'] as const)
    await write(KEY_BLOCK[name], card);
  // A switching key that stayed as delivered would let anybody raise the level.
  for (const name of ['toLevel2', 'sectorToLevel3', 'sectorToBothLevels'] as const)
    await writeIfThere(KEY_BLOCK[name], card);
  await write(KEY_BLOCK.level1, A);
  for (let sector = 0; sector < SECTOR_COUNTS[2]; sector++) {
    const mayBePastEnd = SECTOR_COUNTS.some((count) => count === sector);
    if (!mayBePastEnd) await write(sectorKeyBlock(sector, 'A'), A);
    else if (!(await writeIfThere(sectorKeyBlock(sector, 'A'), A))) return;
    await write(sectorKeyBlock(sector, 'B'), B);
  }
}

/** Gives a new MIFARE Plus its AES keys, and ends level 0. A run that was cut short can be repeated. */
export async function personalizePlus(session: CardSession, job: LevelJob): Promise<LevelReport> {
  const keys = issuedKeys(job);
  requireDangerAllowed(job.allowDangerous, 'A MIFARE Plus can be personalised only once.');
  const before = await levelOf(session, keys.A);
  if (before) return { level: before, changed: false };

  await job.checkpoint?.({ phase: 'writing', done: 0, total: 1 });
  const transceive = await new ApduJob(session, LIMIT_MS).retrying(async (dialogue) => {
    await writeKeys(dialogue, keys);
    return dialogue;
  });
  const step = { from: 0, keyA: keys.A, what: 'the personalisation' } as const;
  const level = await leaveLevel(session, step, async () => {
    await ask(transceive, Buffer.of(COMMAND.commitPerso));
  });
  if (level instanceof NfcError) throw level;
  return { level, changed: true };
}
