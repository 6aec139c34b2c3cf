import { invalidInput } from '../../errors';
import type { NdefRecord } from './record';

/** Wi-Fi Simple Configuration, which is what an Android phone offers to connect to. */
export const WIFI_TYPE = 'application/vnd.wfa.wsc';

const ATTRIBUTE = {
  credential: 0x100e,
  index: 0x1026,
  ssid: 0x1045,
  authentication: 0x1003,
  encryption: 0x100f,
  key: 0x1027,
  address: 0x1020,
};
const OPEN = { authentication: 0x01, encryption: 0x01 };
const WPA2_AES = { authentication: 0x20, encryption: 0x08 };
export const LONGEST_SSID = 32;
const HEADER = 4;

function attribute(id: number, value: Buffer): Buffer {
  const header = Buffer.alloc(HEADER);
  header.writeUInt16BE(id);
  header.writeUInt16BE(value.length, 2);
  return Buffer.concat([header, value]);
}

function attributeIn(bytes: Buffer, id: number): Buffer | undefined {
  for (let at = 0; at + HEADER <= bytes.length;) {
    const end = at + HEADER + bytes.readUInt16BE(at + 2);
    if (end > bytes.length) return undefined;
    if (bytes.readUInt16BE(at) === id) return bytes.subarray(at + HEADER, end);
    at = end;
  }
  return undefined;
}

/** Without a password, the network is an open one. */
export function wifiRecord(ssid: string, password?: string): NdefRecord {
  const [name, key] = [Buffer.from(ssid), Buffer.from(password ?? '')];
  if (!name.length || name.length > LONGEST_SSID) {
    throw invalidInput(
      `A Wi-Fi network's name has 1 to ${LONGEST_SSID} bytes, not ${name.length}.`,
    );
  }
  const isUsable = (key.length >= 8 && key.length <= 63) || /^[\da-f]{64}$/i.test(password ?? '');
  if (password !== undefined && !isUsable) {
    throw invalidInput('A Wi-Fi password has 8 to 63 characters, or 64 hex digits.');
  }
  const { authentication, encryption } = password === undefined ? OPEN : WPA2_AES;
  const credential = Buffer.concat([
    attribute(ATTRIBUTE.index, Buffer.of(1)),
    attribute(ATTRIBUTE.ssid, name),
    attribute(ATTRIBUTE.authentication, Buffer.of(0, authentication)),
    attribute(ATTRIBUTE.encryption, Buffer.of(0, encryption)),
    attribute(ATTRIBUTE.key, key),
    attribute(ATTRIBUTE.address, Buffer.alloc(6, 0xff)), // Any access point.
  ]);
  const data = attribute(ATTRIBUTE.credential, credential);
  return { recordType: 'mime', mediaType: WIFI_TYPE, data };
}

/** The password is left out, as it is a secret. Undefined if the record names no network. */
export function wifiIn(data: Buffer): { ssid: string; hasPassword: boolean } | undefined {
  const credential = attributeIn(data, ATTRIBUTE.credential);
  const ssid = credential && attributeIn(credential, ATTRIBUTE.ssid);
  if (!ssid) return undefined;
  return { ssid: ssid.toString(), hasPassword: !!attributeIn(credential, ATTRIBUTE.key)?.length };
}
