import { invalidInput } from '../errors';
import type { CardId } from './card-id';
import { parseEndDate } from './end-date';

export const MAX_NAME_LENGTH = 200;
const MAX_DATA_LENGTH = 16_384;

/** A card on the list. */
export interface Tag extends Pick<CardId, 'id' | 'part'> {
  readonly name: string;
  /** Any JSON. */
  readonly data?: unknown;
  readonly enabled: boolean;
  readonly until?: string;
  /** It proved its keys when it was enrolled. */
  readonly secure?: true;
}

/** What is undefined stays as it is. Null removes the data or the end date. */
export interface TagChanges {
  readonly name?: string;
  readonly data?: unknown;
  readonly enabled?: boolean;
  readonly until?: string | null;
}

function parseName(name: unknown): string {
  if (typeof name !== 'string' && typeof name !== 'number') {
    throw invalidInput('The name must be text.');
  }
  const text = String(name).trim();
  if (text.length <= MAX_NAME_LENGTH) return text;
  throw invalidInput(`The name is longer than ${MAX_NAME_LENGTH} characters.`);
}

/** A copy, so that the list holds what a restart would read, whatever becomes of the message. */
function parseData(data: unknown): unknown {
  let json: string | undefined;
  try {
    json = JSON.stringify(data);
  } catch {
    // It refers to itself, or holds a BigInt.
  }
  if (json === undefined) throw invalidInput('The data cannot be stored as JSON.');
  if (json.length <= MAX_DATA_LENGTH) return JSON.parse(json);
  throw invalidInput(`The data is longer than ${MAX_DATA_LENGTH} characters.`);
}

export function parseChanges(given: Readonly<Record<string, unknown>>): TagChanges {
  const { name, data, enabled, until } = given;
  if (enabled !== undefined && typeof enabled !== 'boolean') {
    throw invalidInput('"enabled" must be true or false.');
  }
  return {
    name: name === undefined ? name : parseName(name),
    data: data === undefined ? data : parseData(data),
    enabled,
    until: until === undefined || until === null ? until : parseEndDate(until),
  };
}

/** It has no undefined properties, and always the same order, which is that of the file. */
export function changed(tag: Partial<Tag> & Pick<Tag, 'id'>, changes: TagChanges): Tag {
  const { name = tag.name ?? '', enabled = tag.enabled ?? true } = changes;
  const { data = tag.data, until = tag.until } = changes;
  return {
    id: tag.id,
    ...(tag.part && { part: tag.part }),
    name,
    ...(data !== undefined && data !== null && { data }),
    enabled,
    ...(until ? { until } : {}),
    ...(tag.secure && { secure: true }),
  };
}
