import { isUtf8 } from 'node:buffer';
import { invalidInput } from '../../errors';
import { bytesIn } from '../loose-values';
import { malformedTag } from './malformed';
import { ANDROID_PACKAGE, type NdefRecord } from './record';
import { looksLikeUrl, withoutSpaces } from './uri';
import { WIFI_TYPE, wifiIn } from './wifi';

const JSON_TYPE = /[/+]json\s*(;|$)/i;
/** A host, as people type a link: without its scheme. */
const BARE_LINK = /^[\p{L}\d-]+(\.[\p{L}\d-]+)+(:\d+)?([/?#].*)?$/u;

/** A Function node has its own globals, which `instanceof` would not recognise. */
const kindOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

/** JSON would turn these into something else without a word. */
function refuseLoss(this: object, name: string, converted: unknown): unknown {
  const value: unknown = Reflect.get(this, name);
  const kind = kindOf(value);
  const isKept =
    ['String', 'Boolean', 'Null', 'Array', 'Object'].includes(kind) ||
    Number.isFinite(value) ||
    (value === undefined && !Array.isArray(this));
  if (isKept) return converted;
  const what = kind === 'Number' ? String(value) : kind === 'Uint8Array' ? 'Buffer' : kind;
  const where = name ? ` in "${name.slice(0, 40)}"` : '';
  throw invalidInput(
    `The ${what}${where} would not come back the same. Turn it into a text or a number first.`,
  );
}

function jsonOf(value: unknown): Buffer {
  try {
    return Buffer.from(JSON.stringify(value, refuseLoss));
  } catch (error) {
    if (error instanceof TypeError || error instanceof RangeError) {
      throw invalidInput('The object contains itself, or is nested too deeply to be stored.');
    }
    throw error;
  }
}

/** The one record from which `valueIn` gives the same value back. */
export function recordOfValue(value: unknown): NdefRecord {
  if (value === undefined || value === null) {
    throw invalidInput('Nothing to write: give a text, link, number, boolean, array or object.');
  }
  if (typeof value === 'string') {
    return { recordType: looksLikeUrl(value) ? 'url' : 'text', data: value };
  }
  const bytes = ArrayBuffer.isView(value) && bytesIn(value);
  if (bytes) return { recordType: 'mime', mediaType: 'application/octet-stream', data: bytes };
  return { recordType: 'mime', mediaType: 'application/json', data: jsonOf(value) };
}

export function linkRecord(link: unknown): NdefRecord {
  const text = typeof link === 'string' ? link.trim() : '';
  const url = BARE_LINK.test(text) ? `https://${text}` : text;
  if (/^[a-z][\w+.-]*:\S.*$/i.test(url)) return { recordType: 'url', data: withoutSpaces(url) };
  throw invalidInput('The content is no link. A link looks like https://example.com/page.');
}

export function textRecord(text: unknown): NdefRecord {
  if (typeof text === 'string' || Number.isFinite(text)) {
    return { recordType: 'text', data: String(text) };
  }
  throw invalidInput('The content is no text. To store an object, choose "any value".');
}

function mediaValue(mediaType: string, data: Buffer): unknown {
  if (mediaType.toLowerCase() === WIFI_TYPE) return wifiIn(data) ?? {};
  if (!JSON_TYPE.test(mediaType)) {
    return /^text\//i.test(mediaType) && isUtf8(data) ? data.toString() : data;
  }
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(data));
  } catch {
    throw malformedTag('its JSON record is not JSON');
  }
}

/** What the first record with content holds, whoever wrote it. A blank tag gives null. */
export function valueIn(records: readonly NdefRecord[]): unknown {
  const filled = records.filter(({ data }) => data !== undefined);
  // An Android package only says which app is to open the rest.
  const { data, mediaType } =
    filled.find(({ recordType }) => recordType !== ANDROID_PACKAGE) ?? filled[0] ?? {};
  if (Buffer.isBuffer(data)) return mediaType ? mediaValue(mediaType, data) : data;
  if (typeof data !== 'object') return data ?? null;
  return valueIn(data.records.filter(({ recordType }) => recordType === 'url'));
}
