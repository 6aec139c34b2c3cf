import { randomBytes } from 'node:crypto';
import { hasCode, invalidInput, NfcError } from '../../errors';
import type { Transceive } from '../../links/apdu';
import { CARD_LEVEL } from '../desfire/application-id';
import { Desfire } from '../desfire/desfire';
import { leaveApplication } from '../desfire/job';
import { logIn, unlessRefused } from '../desfire/login';
import { Refusal, STATUS } from '../desfire/status';
import {
  type Candidate,
  FACTORY_KEYS,
  isFactoryKey,
  keysIn,
  suiting,
} from '../desfire/stored-keys';
import { requireDangerAllowed } from '../guards';
import type { CardSession } from '../session';
import type { NdefOptions } from './ndef-tag';
import {
  type Container,
  CONTAINER_BYTES,
  CONTAINER_ID,
  DENIED,
  desfireContainer,
  LENGTH_BYTES,
  WRITE_ACCESS_AT,
} from './type4-container';
import { MAPPINGS, type Type4Files } from './type4-files';

/** Where each mapping version keeps its files. The first is for cards before EV1. */
const LAYOUTS = {
  1: { application: 0xeeee10, container: 3, message: 4, scheme: 'legacy' },
  2: { application: 0x000001, container: 1, message: 2, scheme: undefined },
} as const;
const [APPLICATION_ID, MESSAGE_ID] = [0xe110, 0xe104];
/** Leaves room for other applications. Memory comes in blocks. */
const [USUAL_SIZE, BLOCK, OVERHEAD] = [2048, 32, 256];
const PLAIN = { mode: 'plain' } as const;
const READ_ONLY = { read: 'free', write: 'never', readWrite: 'never', change: 'never' } as const;

/** Mapping version 1, whose application only the first DESFire knows by its ISO name. */
export async function openNativeFiles(transceive: Transceive): Promise<Type4Files | undefined> {
  const card = new Desfire(transceive);
  if (!(await unlessRefused(card.select(LAYOUTS[1].application).then(() => true))))
    return undefined;
  let file = 0;
  return {
    select(id) {
      file = id & 0x0f;
      return Promise.resolve(true);
    },
    read: (offset, length) => card.contents.read(file, { ...PLAIN, offset, length }),
    write: (offset, data) => card.contents.write(file, data, { ...PLAIN, offset }),
  };
}

const applicationTaken = (): NfcError =>
  invalidInput('NDEF needs application 000001, which the card uses for something else.');

/** The factory key is this application's public key, like that of a Classic's NDEF sectors. */
function applicationKeys({ keys, key }: NdefOptions): Candidate[] {
  return [...FACTORY_KEYS, ...(keys ? keysIn(keys, key) : [])];
}

/** Files that are there already must be those of a formatting that was cut short. */
async function requireUnfinished(card: Desfire, files: readonly number[]): Promise<void> {
  if (!files.length) return;
  const first = await unlessRefused(card.files.settings(LAYOUTS[2].container));
  const isContainer = first?.type === 'standard' && first.size === CONTAINER_BYTES;
  if (!isContainer || first.access.read !== 'free' || files.length > 2) throw applicationTaken();
}

async function createApplication(
  card: Desfire,
  { keyring }: CardSession,
  { keys, key }: NdefOptions,
): Promise<void> {
  const iso = { id: APPLICATION_ID, name: MAPPINGS[2].name, fileIds: true };
  const create = (): Promise<void> =>
    card.createApplication(LAYOUTS[2].application, { keyType: '2k3des', keyCount: 1, iso });
  try {
    await create().catch(async (error: unknown) => {
      if (!hasCode(error, 'ACCESS_DENIED')) throw error;
      const left = keyring.desfire.of(CARD_LEVEL);
      await logIn(card, 0, keys ? keysIn(keys, key) : left ? [left.key] : FACTORY_KEYS);
      await create();
    });
  } catch (error) {
    if (!(error instanceof Refusal) || error.cardStatus !== STATUS.duplicate) throw error;
    throw applicationTaken();
  }
}

/** Adds mapping version 2, or what a cut-short attempt left out. The container counts last. */
export async function formatDesfire(
  transceive: Transceive,
  session: CardSession,
  options: NdefOptions & { readonly hasApplication: boolean; readonly messageBytes: number },
): Promise<void> {
  const { application, container, message } = LAYOUTS[2];
  const card = new Desfire(transceive);
  await card.select(CARD_LEVEL);
  if ((await card.version()).software.major === 0) {
    throw new NfcError('WRONG_CARD_TYPE', 'Formatting for NDEF needs a DESFire EV1 or later.');
  }
  const room = Math.floor(((await card.freeMemory()) - OVERHEAD) / BLOCK) * BLOCK;
  const needed = Math.ceil((options.messageBytes + LENGTH_BYTES) / BLOCK) * BLOCK;
  if (needed > room && !options.hasApplication) {
    throw invalidInput(
      `The message takes ${options.messageBytes} bytes, but the card has room for ${Math.max(room - LENGTH_BYTES, 0)}. Nothing was written.`,
    );
  }
  // An application can ruin nothing, and on a blank card it takes memory that nobody else needs.
  const isFree =
    options.takesBlankCards &&
    (await unlessRefused(card.applications()))?.every((id) => id === application);
  requireDangerAllowed(
    isFree === true || options.allowDangerous,
    'The card is not formatted for NDEF. That takes memory which only wiping the whole card gives back.',
  );
  if (!options.hasApplication) await createApplication(card, session, options);
  session.turn.reach('writing');
  await card.select(application);
  const present = await card.files.list();
  await requireUnfinished(card, present);
  await logIn(card, 0, applicationKeys(options));
  const create = async (
    file: number,
    isoId: number,
    size: number,
    writer: 'free' | 0,
  ): Promise<void> => {
    const access = { read: 'free', write: writer, readWrite: writer, change: 0 } as const;
    if (present.includes(file)) return;
    await card.files.create(file, { type: 'standard', ...PLAIN, access, size, isoId });
  };
  await create(container, CONTAINER_ID, CONTAINER_BYTES, 0);
  await create(message, MESSAGE_ID, Math.max(needed, Math.min(USUAL_SIZE, room)), 'free');

  const settings = await card.files.settings(message);
  const bytes = desfireContainer(MESSAGE_ID, 'size' in settings ? settings.size : 0);
  await card.contents.write(message, Buffer.alloc(LENGTH_BYTES));
  await card.contents.write(container, bytes.subarray(2), { offset: 2 });
  await card.contents.write(container, bytes.subarray(0, 2));
  await leaveApplication(card);
}

/** Each step is passed over if it is done, so that a second attempt finishes the first. */
export async function lockDesfire(
  transceive: Transceive,
  { bytes, isWritable }: Container,
  options: NdefOptions,
): Promise<void> {
  const { application, container, message, scheme } = LAYOUTS[bytes.readUInt8(2) < 0x20 ? 1 : 2];
  const card = new Desfire(transceive);
  const found = await unlessRefused(
    card
      .select(application)
      .then(() => card.contents.read(container, { ...PLAIN, length: CONTAINER_BYTES })),
  );
  if (!found?.equals(bytes)) {
    const text = 'The card keeps its NDEF files in an unusual place. Lock them with nfc-desfire.';
    throw new NfcError('WRONG_CARD_TYPE', text);
  }
  const candidates = suiting(scheme, applicationKeys(options));
  const used = await logIn(card, 0, candidates, scheme).catch(async (error: unknown) => {
    if (isWritable || !hasCode(error, 'AUTH_FAILED')) throw error;
    // The last step has thrown the key away, if the card itself now refuses to write.
    await card.select(application);
    const access = (await unlessRefused(card.files.settings(message)))?.access;
    if (access?.write !== 'never' || access.readWrite !== 'never') throw error;
  });
  if (!used) return;

  if (isWritable)
    await card.contents.write(container, Buffer.of(DENIED), { offset: WRITE_ACCESS_AT });
  for (const file of [message, container]) {
    if ((await card.files.settings(file)).access.change === 'never') continue;
    await card.files.changeSettings(file, { ...PLAIN, access: READ_ONLY });
  }
  // Whoever may delete the files could make them anew.
  const settings = await card.keys.settings();
  if (settings.settingsChangeable) {
    const fixed = { freeListing: true, freeCreation: false, settingsChangeable: false };
    await card.keys.changeSettings({ ...settings, ...fixed });
  }
  if (isFactoryKey(used) && settings.masterKeyChangeable) {
    await card.keys.change(0, { type: used.type, bytes: randomBytes(used.bytes.length) });
  }
  await leaveApplication(card);
}
