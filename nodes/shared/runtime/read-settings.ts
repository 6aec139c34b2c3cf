import { invalidInput } from '../../../lib/errors';
import { parseChoice, parseInteger } from '../../../lib/formats/numbers';
import { type InputSetting, isInput, type Setting, type SettingTable } from '../setting-types';
import { type Given, isEmpty, savedOrSent } from './sources';

type ValueOf<S> = S extends { min: number }
  ? number | (S extends { optional: true } ? undefined : never)
  : S extends { choices: readonly (infer Choice)[] }
    ? Choice
    : S extends { value: boolean }
      ? boolean
      : S extends { isContent: true }
        ? unknown
        : string | undefined;

export type Settings<Table> = { readonly [Name in keyof Table]: ValueOf<Table[Name]> };

function parse(name: string, setting: InputSetting, { value, place }: Given): unknown {
  if ('isContent' in setting) return value;
  const given = [value, 'neverAssumed' in setting ? undefined : setting.value].find(
    (one) => !isEmpty(one),
  );
  const what = place ? `The ${name} in ${place}` : `The setting "${name}"`;
  const isNeeded = 'choices' in setting || ('min' in setting && !setting.optional);
  if (given === undefined) {
    if (!isNeeded) return undefined;
    const send = place ? `, or send ${place}` : '';
    throw invalidInput(`The setting "${name}" is missing. Set it in the node${send}.`);
  }
  if ('choices' in setting) return parseChoice(given, what, setting.choices);
  if ('min' in setting) return parseInteger(given, what, setting.min, setting.max);
  const takesNumber = typeof given === 'number' && !('isHex' in setting);
  if (typeof given === 'string' || takesNumber) return String(given).trim();
  throw invalidInput(`${what} must be text.`);
}

function flagOrReference(setting: Setting, saved: unknown): boolean | string | undefined {
  // The string comes from an environment variable.
  if (typeof setting.value === 'boolean')
    return (saved ?? setting.value) === true || saved === 'true';
  return typeof saved === 'string' && !isEmpty(saved) ? saved.trim() : undefined;
}

/** Each is checked when it is read, so one that the operation has no use for cannot fail it. */
export function settingsFrom<Table extends SettingTable>(
  table: Table,
  saved: object,
  givenFor: (name: string, setting: InputSetting) => Given,
): Settings<Table> {
  const settings = {};
  for (const [name, setting] of Object.entries(table)) {
    Object.defineProperty(settings, name, {
      get: () =>
        isInput(setting)
          ? parse(name, setting, givenFor(name, setting))
          : flagOrReference(setting, Reflect.get(saved, name)),
    });
  }
  return settings as Settings<Table>;
}

/** For settings that no message has a say in. Those of a message come from `readMessage`. */
export function readSettings<Table extends SettingTable>(
  table: Table,
  saved: object,
): Settings<Table> {
  return settingsFrom(table, saved, (name, setting) => savedOrSent(name, setting, saved, {}));
}
