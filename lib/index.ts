// All that is exported here is kept for good, so think twice before adding to it.
export { type ErrorCode, NfcError } from './errors';
export type { NdefRecord } from './formats/ndef/record';
export { type Keys, parseKeys } from './library/keys';
export type { NfcReader } from './library/nfc-reader';
export { openReader } from './library/open-reader';
export type { Card } from './reader/card';
export type { ReaderSettings } from './settings/reader';
