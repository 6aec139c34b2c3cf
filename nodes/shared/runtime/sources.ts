import type { Node, NodeAPI, NodeMessage } from '@node-red/registry';
import { invalidInput, messageOf } from '../../../lib/errors';
import { type InputSetting, isPlace, type Place, sourceName } from '../setting-types';

/** What a setting's source holds, before any check. */
export interface Given {
  readonly value: unknown;
  /** Such as "msg.block". Undefined for a value that is in the node. */
  readonly place?: string;
}

export const isEmpty = (value: unknown): boolean =>
  value === undefined || value === null || (typeof value === 'string' && value.trim() === '');

/** For a setting with no saved source: its saved value counts, and an empty one takes `msg.<name>`. */
export function savedOrSent(
  name: string,
  setting: InputSetting,
  saved: object,
  msg: object,
): Given {
  const kept: unknown = Reflect.get(saved, name);
  const value = kept === undefined ? setting.value : kept;
  if (!isEmpty(value)) return { value };
  const property = kept === undefined && setting.isPayload ? 'payload' : name;
  return { value: Reflect.get(msg, property), place: `msg.${property}` };
}

function lookUp(
  RED: NodeAPI,
  node: Node,
  msg: NodeMessage,
  source: Place,
  path: string,
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    RED.util.evaluateNodeProperty(path, source, node, msg, (error, value) => {
      // Node-RED fails on the way to msg.a.b if there is no msg.a.
      if (!error || (source === 'msg' && error instanceof TypeError)) resolve(value);
      else reject(error);
    });
  });
}

/** Gives a function, so that a source at fault fails only an operation that uses the setting. */
export async function fetchGiven(
  RED: NodeAPI,
  node: Node,
  saved: object,
  msg: NodeMessage,
  [name, setting]: readonly [string, InputSetting],
): Promise<() => Given> {
  const source: unknown = Reflect.get(saved, sourceName(name));
  const kept: unknown = Reflect.get(saved, name);
  const failing = (problem: string) => (): never => {
    throw invalidInput(`The setting "${name}" ${problem}`);
  };
  const giving = (given: Given) => (): Given => given;

  if (isEmpty(source)) return giving(savedOrSent(name, setting, saved, msg));
  if (source === 'value') return giving({ value: kept });
  if (source === 'none') return giving({ value: undefined });
  if (source === 'json') {
    try {
      return giving({ value: JSON.parse(String(kept)) });
    } catch {
      return failing('is not valid JSON.');
    }
  }
  if (!isPlace(source)) return failing('has a source that this version does not know.');
  const path = typeof kept === 'string' ? kept.trim() : '';
  if (!path) return failing(`is set to ${source}, but names no property.`);
  const place = `${source}.${path.replace(/^#:\(.*?\)::/, '')}`;
  try {
    const value = await lookUp(RED, node, msg, source, path);
    // A message may leave a setting out. A variable that is not set is a mistake, such as a typo.
    const isUnset = source !== 'msg' && isEmpty(value);
    return isUnset ? failing(`is set to ${place}, which is empty.`) : giving({ value, place });
  } catch (error) {
    return failing(`cannot be read from ${place}: ${messageOf(error)}`);
  }
}
