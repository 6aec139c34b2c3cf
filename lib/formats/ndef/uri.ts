import { isUtf8 } from 'node:buffer';
import { malformedTag } from './malformed';

/** A URI record's first byte is an index into this list. */
const PREFIXES = [
  '',
  'http://www.',
  'https://www.',
  'http://',
  'https://',
  'tel:',
  'mailto:',
  'ftp://anonymous:anonymous@',
  'ftp://ftp.',
  'ftps://',
  'sftp://',
  'smb://',
  'nfs://',
  'ftp://',
  'dav://',
  'news:',
  'telnet://',
  'imap:',
  'rtsp://',
  'urn:',
  'pop:',
  'sip:',
  'sips:',
  'tftp:',
  'btspp://',
  'btl2cap://',
  'btgoep://',
  'tcpobex://',
  'irdaobex://',
  'file://',
  'urn:epc:id:',
  'urn:epc:tag:',
  'urn:epc:pat:',
  'urn:epc:raw:',
  'urn:epc:',
  'urn:nfc:',
];

const LONGEST_FIRST = PREFIXES.toSorted((a, b) => b.length - a.length);

/** Undefined where the prefix code is reserved or the rest is not UTF-8. */
export function decodeUriPayload(payload: Buffer): string | undefined {
  if (payload.length === 0) throw malformedTag('a URL record has no prefix code');
  const prefix = PREFIXES[payload.readUInt8()];
  const rest = payload.subarray(1);
  return prefix !== undefined && isUtf8(rest) ? prefix + rest.toString() : undefined;
}

export function encodeUriPayload(uri: string): Buffer {
  const prefix = LONGEST_FIRST.find((candidate) => uri.startsWith(candidate)) ?? '';
  return Buffer.concat([
    Buffer.of(PREFIXES.indexOf(prefix)),
    Buffer.from(uri.slice(prefix.length)),
  ]);
}

const LINK = /^([a-z][\w+.-]*:\/\/|(tel|mailto|sms|geo|sips?|urn):)\S+$/i;
/** Schemes without slashes. In lower case only, since a text may begin with such a word. */
const APP_LINK =
  /^(spotify|deezer|tidal|magnet|bitcoin|ethereum|lightning|intent|facetime(-audio)?|skype|callto|smsto|mms|xmpp):\S+$/;
/** What follows the host goes on after a space. */
const SPACED_LINK = /^[a-z][\w+.-]*:\/\/[^\s/?]*[/?]\S*( +\S+)+$/i;

/** A sentence may begin with a link, so what follows the space must look like more of it. */
function isLinkWithSpaces(text: string): boolean {
  if (!SPACED_LINK.test(text) || text.split('://').length > 2) return false;
  const [start = '', ...words] = text.split(/ +/);
  return (
    (/\?[^=]*=/.test(start) && words.length === 1) ||
    /\/|\.[a-z]\w{1,4}($|[?#])/i.test(words.at(-1) ?? '')
  );
}

/** Whether a plain string is meant as a link. "Note:3" parses as a URL too, but is not one. */
export const looksLikeUrl = (text: string): boolean =>
  LINK.test(text) || APP_LINK.test(text) || isLinkWithSpaces(text);

/** A web address may hold no space. Other schemes are ids that their apps compare as they are. */
export const withoutSpaces = (url: string): string =>
  /^https?:/i.test(url) ? url.replaceAll(' ', '%20') : url;
