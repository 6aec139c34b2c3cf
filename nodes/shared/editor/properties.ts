import { parseInteger } from '../../../lib/formats/numbers';
import { isInput, type Setting, type SettingTable, sourceName } from '../setting-types';
import { applies } from './applies';
import { currentSource, savedText } from './inputs';
import type { EditorNode, Property } from './red';

/** Gives the reason why a value will not do. It sees no empty value, and a tick as "true" or "false". */
export type Check = (value: string, node: EditorNode) => string | undefined;

/** Passes what `parse` takes, and else gives the string `invalid.<key>`. */
export function parsedBy(
  parse: (value: string) => unknown,
  key: string,
  values?: Record<string, unknown>,
): Check {
  return (value, node) => {
    try {
      parse(value);
      return undefined;
    } catch {
      return node._(`invalid.${key}`, values);
    }
  };
}

export function wholeNumber(name: string, { min, max }: { min: number; max: number }): Check {
  return (value, node) => {
    const values = { label: node._(`label.${name}`), min, max };
    return parsedBy(() => parseInteger(value, name, min, max), 'wholeNumber', values)(value, node);
  };
}

function problemWith(
  node: EditorNode,
  name: string,
  setting: Setting,
  value: string,
  check?: Check,
): string | undefined {
  const source = currentSource(node, name);
  if (source === 'none') return undefined;
  if (value === '' && isInput(setting)) {
    // With no saved source, it is left to the message or the default.
    const mayBeEmpty = source === '' || (source === 'value' && setting.optional);
    return mayBeEmpty ? undefined : node._('invalid.missing', { label: node._(`label.${name}`) });
  }
  if (source === '' || source === 'value') return check?.(value, node);
  const verdict = RED.utils.validateTypedProperty(value, source, {});
  return typeof verdict === 'string' ? verdict : undefined;
}

function propertyOf(name: string, setting: Setting, given?: Check): Property {
  const property = {
    value: setting.fresh ?? setting.value,
    setting,
    ...('choices' in setting && { choices: setting.choices }),
    ...('type' in setting && { type: setting.type, required: setting.required }),
  };
  const check = given ?? ('min' in setting ? wholeNumber(name, setting) : undefined);
  if (!check && !isInput(setting)) return property;
  return {
    ...property,
    // eslint-disable-next-line @typescript-eslint/no-unused-vars -- The editor counts the parameters.
    validate(typed, _options) {
      if (!applies(this, name)) return true;
      const value = String(typed ?? savedText(this, name)).trim();
      return problemWith(this, name, setting, value, check) ?? true;
    },
  };
}

type Checks<Table> = { readonly [Name in keyof Table]?: Check };

/** The `defaults` of a node that takes no messages. Numbers need no check of their own. */
export function plainPropertiesOf<Table extends SettingTable>(
  settings: Table,
  checks: Checks<Table> = {},
): Record<string, Property> {
  const properties: Record<string, Property> = { name: { value: '' } };
  for (const [name, setting] of Object.entries(settings)) {
    properties[name] = propertyOf(name, setting, checks[name]);
  }
  return properties;
}

/** The `defaults` of a node that takes messages: each typed input has its source as well. */
export function propertiesOf<Table extends SettingTable>(
  settings: Table,
  checks: Checks<Table> = {},
): Record<string, Property> {
  const properties = plainPropertiesOf(settings, checks);
  for (const [name, setting] of Object.entries(settings)) {
    if (!isInput(setting)) continue;
    if (setting.isPayload) properties[name] = { ...properties[name], value: 'payload' };
    properties[sourceName(name)] = { value: setting.isPayload ? 'msg' : 'value' };
  }
  return properties;
}
