import { setCardKeys } from '../../lib/cards/plus/card-keys';
import { personalizePlus } from '../../lib/cards/plus/personalize';
import { setPlusKeys } from '../../lib/cards/plus/set-keys';
import { switchLevel } from '../../lib/cards/plus/switch-level';
import type { CardSession } from '../../lib/cards/session';
import { dumpCard } from '../../lib/cards/whole/dump';
import type { WholeCardJob } from '../../lib/cards/whole/job';
import { personalizeUid } from '../../lib/cards/whole/personalize-uid';
import { restoreCard } from '../../lib/cards/whole/restore';
import { setKeys } from '../../lib/cards/whole/set-keys';
import { invalidInput } from '../../lib/errors';
import { ACCESS_PRESETS, parseAccessRules } from '../../lib/formats/access-rules';
import { sectorCountOf } from '../../lib/formats/classic-layout';
import { readDump } from '../../lib/formats/dumps/read-dump';
import { parseRanges } from '../../lib/formats/ranges';
import type { Settings } from '../shared/runtime/read-settings';
import type { settings as table } from './settings';

type CardSettings = Settings<typeof table>;

export interface Done {
  /** What the message gains. */
  readonly properties: { payload?: unknown; report?: object };
  /** A key of the node's `status` texts, and the numbers in it. */
  readonly status: readonly [text: string, numbers?: Record<string, number>];
  /** Something was left out that the user would expect. */
  readonly isPartial?: boolean;
}

/** Reads and checks the message at once, and gives the work to do when the card's turn comes. */
type Operation = (
  settings: CardSettings,
) => (session: CardSession, job: WholeCardJob) => Promise<Done>;

function required(value: string | undefined, name: string, example: string): string {
  if (value !== undefined) return value;
  throw invalidInput(`The setting "${name}" is missing. Set it to something like "${example}".`);
}

const dump: Operation = ({ format, includeKeys, fillUnknown, key }) => {
  const options = {
    format: format === 'buffer' ? 'raw' : format,
    includeKeys,
    fillUnknown,
    key,
  } as const;
  return async (session, job) => {
    const { file, report } = await dumpCard(session, { ...job, ...options });
    const unknown = report.unknown.length;
    const keys = includeKeys ? report.withoutKeys.length : 0;
    return {
      properties: { payload: file, report },
      status: [unknown ? 'partlyRead' : keys ? 'keysMissing' : 'read', { unknown, keys }],
      isPartial: unknown + keys > 0,
    };
  };
};

const restore: Operation = ({ content, allowDangerous, key }) => {
  const options = { dump: readDump(content).dump, allowDangerous, key };
  return async (session, job) => {
    const report = await restoreCard(session, { ...job, ...options });
    const { uid = [], counter = [] } = report.skipped;
    const skipped = Object.values(report.skipped).flat().length - uid.length - counter.length;
    return {
      properties: { report },
      status: [
        skipped ? 'partlyRestored' : 'restored',
        { written: report.written.length, skipped },
      ],
      isPartial: skipped > 0,
    };
  };
};

const changeCardKeys: Operation =
  ({ keyA, allowDangerous }) =>
  async (session, job) => {
    const report = await setCardKeys(session, { ...job, keyA, allowDangerous });
    return { properties: { report }, status: ['keysSet', { changed: report.changed.length }] };
  };

const changeKeys: Operation = (settings) => {
  if (/^card$/i.test(settings.sectors ?? '')) return changeCardKeys(settings);
  const { access, keyA, keyB, allowDangerous, allowFreeze } = settings;
  const rules =
    access === 'custom'
      ? required(settings.rules, 'rules', ACCESS_PRESETS.purse)
      : ACCESS_PRESETS[access];
  const chosen = required(settings.sectors, 'sectors', '1, 4-7');
  const sectors = /^all$/i.test(chosen)
    ? 'all'
    : parseRanges(chosen, 'A sector', sectorCountOf('classic-4k') - 1);
  const conditions = parseAccessRules(rules);
  const options = { sectors, conditions, keyA, keyB, allowDangerous, allowFreeze } as const;
  return async (session, job) => {
    const change = session.type === 'plus' ? setPlusKeys : setKeys;
    const report = await change(session, { ...job, ...options });
    return {
      properties: { report },
      status: [report.frozen ? 'frozen' : 'keysSet', { changed: report.changed.length }],
    };
  };
};

const personalize: Operation =
  ({ uidMode, allowDangerous }) =>
  async (session, job) => {
    await personalizeUid(session, { ...job, mode: uidMode, allowDangerous });
    return { properties: { report: { uidMode } }, status: ['done'] };
  };

const changeLevel =
  (change: typeof switchLevel): Operation =>
  ({ key, keyA, keyB, allowDangerous }) =>
  async (session, job) => {
    const report = await change(session, { ...job, key, keyA, keyB, allowDangerous });
    return { properties: { report }, status: ['inLevel', { level: report.level }] };
  };

export const OPERATIONS: Record<CardSettings['operation'], Operation> = {
  dump,
  restore,
  'set-keys': changeKeys,
  'personalize-uid': personalize,
  'personalize-plus': changeLevel(personalizePlus),
  'switch-level': changeLevel(switchLevel),
};
