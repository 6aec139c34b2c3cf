import type { Translator } from './red';
import { request } from './request';
import { isVariable } from '../setting-types';

export interface KeyNames {
  readonly count: number;
  readonly names: readonly string[];
}

/** What the editor puts in place of a password that only the runtime has. */
export const STORED = '__PWRD__';

const isAtHand = (typed: unknown): boolean =>
  typeof typed === 'string' && typed !== '' && typed !== STORED && !isVariable(typed);

/** The names in `text`, else in the list as last typed or changed, else in the deployed list. */
export function keyNamesOf(words: Translator, id: string, text?: string): Promise<KeyNames> {
  const { keys, changes } = RED.nodes.node(id)?.credentials ?? {};
  const typed = text ?? keys;
  const body = isAtHand(typed) ? { text: typed } : isAtHand(changes) ? { changes } : {};
  return request(words, ['keys', id, 'names'], body);
}
