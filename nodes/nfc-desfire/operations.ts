import {
  CARD_LEVEL,
  formatApplicationId,
  parseApplicationId,
} from '../../lib/cards/desfire/application-id';
import { changeKey } from '../../lib/cards/desfire/change-key';
import { VALUE_CHANGES } from '../../lib/cards/desfire/contents';
import type { Desfire } from '../../lib/cards/desfire/desfire';
import { applicationField } from '../../lib/cards/desfire/fields';
import { type Access, DesfireJob, ownKeysOf } from '../../lib/cards/desfire/job';
import { requireKeysIn } from '../../lib/cards/desfire/stored-keys';
import { transact } from '../../lib/cards/desfire/transaction';
import { requireDangerAllowed } from '../../lib/cards/guards';
import { invalidInput } from '../../lib/errors';
import { toHex } from '../../lib/formats/hex';
import { isObject } from '../../lib/formats/loose-values';
import { bytesToPayload } from '../../lib/formats/payload';
import { parseUid } from '../../lib/formats/uid';
import type { PlanJob } from '../shared/runtime/card-node';
import type { ReaderRequest } from '../shared/runtime/reader-node';
import { keySettingsIn, newApplicationIn, newFileIn, protectionIn } from './definitions';
import { ON_CARD_LEVEL, type settings as table, unlessAuto, WITHOUT_KEYS } from './settings';
import { stepOf, stepsIn } from './steps';

type Request = ReaderRequest<typeof table>;
type Operation = Request['settings']['operation'];
/** Gives the new payload, or undefined to keep the old one. */
type Work = (job: DesfireJob) => Promise<unknown>;

const DANGERS: Partial<Record<Operation, string>> = {
  format: 'Formatting deletes every application on the card.',
  'delete-application': 'Deleting an application destroys its files and keys.',
  'delete-file': 'Deleting a file destroys its content.',
  'clear-records': 'Clearing a file destroys all its records.',
  'change-key': 'A key that is changed and then lost locks you out for good.',
  'change-key-settings': 'Key settings can be frozen for good.',
  'change-file-settings': "A file's settings can lock everyone out for good.",
};

const reading =
  (work: (card: Desfire) => Promise<unknown>): Work =>
  (job) =>
    job.read(work);
const readingContent =
  (work: (card: Desfire) => Promise<unknown>): Work =>
  (job) =>
    job.readContent(work);
const changing =
  (work: (card: Desfire) => Promise<void>): Work =>
  (job) =>
    job.change(work);

function guard(operation: Operation, { settings }: Request): void {
  const danger = DANGERS[operation];
  if (danger) requireDangerAllowed(settings.allowDangerous, danger);
}

function planKeyChange({ settings, keys }: Request): Work {
  const { targetKeyNumber: number, keyNumber = 0, newKey, oldKey } = settings;
  if (!keys || newKey === undefined) {
    throw invalidInput('Choose Keys, and give the name of the new key in the setting "newKey".');
  }
  const isOther = number !== undefined && number !== keyNumber;
  if (isOther && oldKey === undefined) {
    throw invalidInput(`To change key ${number}, name its present value in the setting "oldKey".`);
  }
  const oldKeys = isOther ? requireKeysIn(keys, oldKey) : undefined;
  const change = { number, newKeys: requireKeysIn(keys, newKey), oldKeys };
  return (job) => changeKey(job, change);
}

function planWork(operation: Operation, request: Request): Work {
  const { settings } = request;
  switch (operation) {
    case 'read':
    case 'read-records': {
      const { file, offset, count, format } = settings;
      const options = { offset, count, length: count, mode: unlessAuto(settings.mode) };
      return readingContent(async ({ contents }) =>
        operation === 'read'
          ? bytesToPayload(await contents.read(file, options), format)
          : (await contents.records(file, options)).map((data) => bytesToPayload(data, format)),
      );
    }
    case 'read-value': {
      const [file, mode] = [settings.file, unlessAuto(settings.mode)];
      return readingContent((card) => card.contents.value(file, { mode }));
    }
    case 'write':
    case 'credit':
    case 'debit':
    case 'limited-credit':
    case 'write-record':
    case 'clear-records': {
      const takesAmount = VALUE_CHANGES.some((one) => one === operation);
      const step = stepOf(operation, settings, takesAmount ? settings.amount : settings.content);
      return async (job) => (await transact(job, [step]))[0] ?? undefined;
    }
    case 'transaction': {
      const steps = stepsIn(settings.content, settings);
      for (const step of steps) guard(step.operation, request);
      return (job) => transact(job, steps);
    }
    case 'files':
      return reading((card) => card.files.list());
    case 'file-settings': {
      const { file } = settings;
      return reading((card) => card.files.settings(file));
    }
    case 'create-file': {
      const [file, definition] = [settings.file, newFileIn(settings.content)];
      return changing((card) => card.files.create(file, definition));
    }
    case 'change-file-settings': {
      const [file, over] = [settings.file, protectionIn(settings.content)];
      return changing(async ({ files }) =>
        files.changeSettings(file, over(await files.settings(file))),
      );
    }
    case 'delete-file': {
      const { file } = settings;
      return changing((card) => card.files.delete(file));
    }
    case 'key-settings':
      return reading((card) => card.keys.settings());
    case 'key-version': {
      const number = settings.targetKeyNumber ?? settings.keyNumber ?? 0;
      return reading((card) => card.keys.version(number));
    }
    case 'change-key':
      return planKeyChange(request);
    case 'change-key-settings': {
      const changes = keySettingsIn(settings.content);
      return changing(async ({ keys }) =>
        keys.changeSettings({ ...(await keys.settings()), ...changes }),
      );
    }
    case 'applications':
      return reading(async (card) => (await card.applications()).map(formatApplicationId));
    case 'create-application':
    case 'delete-application': {
      const id = parseApplicationId(settings.application);
      applicationField(id); // Refuses the card level.
      if (operation === 'delete-application') return changing((card) => card.deleteApplication(id));
      const definition = newApplicationIn(settings.content);
      return changing((card) => card.createApplication(id, definition));
    }
    case 'version':
      return reading((card) => card.version());
    case 'uid':
      return readingContent(async (card) => toHex(await card.uid()));
    case 'free-memory':
      return reading((card) => card.freeMemory());
    case 'format':
      return changing((card) => card.format());
  }
}

/** That of the card which nfc-auth has accepted for this message. */
function provenUidOf({ card }: Request['msg']): Buffer | undefined {
  if (!isObject(card) || card.provenUid === undefined) return undefined;
  return Buffer.from(parseUid(card.provenUid), 'hex');
}

function accessOf(operation: Operation, { settings, keys, msg }: Request): Access {
  const isCardLevel = ON_CARD_LEVEL.includes(operation);
  const application = isCardLevel ? CARD_LEVEL : parseApplicationId(settings.application);
  if (WITHOUT_KEYS.includes(operation)) return { application };
  return {
    application,
    provenUid: provenUidOf(msg),
    keys,
    // Without a store, msg.key is there for some other node.
    key: keys && settings.key,
    // The card level has one key, so a number is meant for the application.
    keyNumber: isCardLevel ? undefined : settings.keyNumber,
    scheme: unlessAuto(settings.scheme),
  };
}

export const planOperation: PlanJob<typeof table> = (request) => {
  const { operation } = request.settings;
  guard(operation, request);
  const [access, work] = [accessOf(operation, request), planWork(operation, request)];
  ownKeysOf(access); // A wrong name fails now, and not when a card comes.
  return async (session) => {
    const payload = await work(new DesfireJob(session, access));
    return payload === undefined ? {} : { payload };
  };
};
