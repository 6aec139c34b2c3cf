import { invalidInput } from '../../errors';
import { bytesIn, isObject } from '../loose-values';
import { decodeMessage } from './decode';
import {
  mimeContent,
  NOTHING,
  textContent,
  unknownContent,
  urlOf,
  wellKnown,
  type Content,
} from './encode-content';
import { frame, TNF, type RawRecord } from './framing';
import { hasOneUrl, isExternalType, isLocalType, MAX_MESSAGE_BYTES, MAX_NESTING } from './record';
import { RecordFields } from './record-fields';
import { encodeUriPayload, looksLikeUrl, withoutSpaces } from './uri';

function nestedIn(fields: RecordFields): unknown[] | undefined {
  const data = fields.get('data');
  if (!isObject(data) || !Array.isArray(data.records)) return undefined;
  const inner = new RecordFields(data, `${fields.number}, in data`);
  inner.get('records');
  inner.requireAllUsed();
  return data.records as unknown[];
}

function posterContent(fields: RecordFields, depth: number): Content {
  const list = nestedIn(fields) ?? fields.get('data');
  if (!Array.isArray(list)) throw fields.invalid('data must be { records: [...] }');
  const records = rawRecords(list, depth + 1, fields);
  if (!hasOneUrl(list.map(describe)))
    throw fields.invalid('a smart poster needs exactly one url record');
  return wellKnown('Sp', frame(records));
}

/** External and local types carry bytes, or records of their own. */
function customContent(fields: RecordFields, recordType: string, depth: number): Content {
  const local = isLocalType(recordType);
  if (!local && !isExternalType(recordType)) {
    throw fields.invalid(
      'recordType must be text, url, mime, smart-poster, absolute-url, empty, unknown ' +
        'or an external type such as example.com:name',
    );
  }
  if (local && depth === 0) throw fields.invalid('a local type belongs inside another record');
  const nested = nestedIn(fields);
  return {
    tnf: local ? TNF.wellKnown : TNF.external,
    type: fields.headerField('recordType', local ? recordType.slice(1) : recordType),
    payload: nested ? frame(rawRecords(nested, depth + 1, fields)) : fields.bytes('data'),
  };
}

function contentOf(fields: RecordFields, depth: number): Content {
  if (fields.get('recordType') === undefined) {
    throw fields.invalid(
      'recordType is missing. To store an object, write it as a value, or give ' +
        '{ recordType: "mime", mediaType: "application/json", data: yourObject }',
    );
  }
  const recordType = fields.text('recordType');
  switch (recordType) {
    case 'empty':
      if (fields.get('data') || fields.get('id'))
        throw fields.invalid('an empty record takes no data or id');
      return { tnf: TNF.empty, type: NOTHING, payload: NOTHING };
    case 'text':
      return textContent(fields);
    case 'url':
      return wellKnown('U', encodeUriPayload(urlOf(fields)));
    case 'absolute-url':
      return {
        tnf: TNF.absoluteUri,
        type: fields.headerField('data', urlOf(fields)),
        payload: NOTHING,
      };
    case 'mime':
      return mimeContent(fields);
    case 'smart-poster':
      return posterContent(fields, depth);
    case 'unknown':
      return unknownContent(fields);
    default:
      return customContent(fields, recordType, depth);
  }
}

/** Spells out the short forms: a string is a URL or text, and bytes are a MIME record. */
function describe(item: unknown): Record<string, unknown> | undefined {
  if (typeof item === 'string') {
    const url = item.trim();
    return looksLikeUrl(url)
      ? { recordType: 'url', data: withoutSpaces(url) }
      : { recordType: 'text', data: item };
  }
  if (!isObject(item)) return undefined;
  return bytesIn(item) ? { recordType: 'mime', data: item } : item;
}

function rawRecords(list: unknown[], depth: number, parent?: RecordFields): RawRecord[] {
  if (parent && depth > MAX_NESTING)
    throw parent.invalid(`records are nested over ${MAX_NESTING} deep`);
  const records: RawRecord[] = [];
  let size = 0;
  for (const [index, item] of list.entries()) {
    const values = describe(item);
    const fields = new RecordFields(
      values ?? {},
      `${parent ? `${parent.number}.` : ''}${index + 1}`,
    );
    if (!values) throw fields.invalid('expected a string or { recordType, data }');
    const id = fields.get('id') === undefined ? NOTHING : fields.bytes('id', 0xff);
    const record = { ...contentOf(fields, depth), id };
    fields.requireAllUsed();
    size += frame([record]).length;
    if (size > MAX_MESSAGE_BYTES) {
      throw invalidInput(
        `The NDEF message is longer than the limit of ${MAX_MESSAGE_BYTES} bytes.`,
      );
    }
    records.push(record);
  }
  return records;
}

function listIn(payload: unknown): unknown[] {
  const isMessage = isObject(payload) && 'records' in payload && !('recordType' in payload);
  const content = isMessage ? payload.records : payload;
  if (Array.isArray(content)) return content;
  if (typeof content === 'number' && Number.isFinite(content)) return [String(content)];
  if (describe(content)) return [content];
  throw invalidInput(
    'Nothing to write: give text, a URL, a record { recordType, data } or an array of them.',
  );
}

/**
 * The message for whatever a flow put in `msg.payload`: text, a URL, bytes, one record, a list of
 * these or `{ records }`. An empty list gives the empty message, which has no bytes.
 */
export function encodeMessage(payload: unknown): Buffer {
  const message = frame(rawRecords(listIn(payload), 0));
  try {
    decodeMessage(message);
  } catch {
    throw invalidInput('An NDEF record given by tnf and type has data that is not of that type.');
  }
  return message;
}
