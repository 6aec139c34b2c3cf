import { demand, littleEndian, RIGHT } from '../desfire/model';
import type { Handlers, Request, Result } from '../desfire/request';
import { isHolder, mirrored, parseMirror } from './mirror';
import { holdersOf, NDEF_FILE, type TagFile, type TagState } from './state';

const MIRRORING = 0x40;
const MOST_WRITTEN = 248;
const LAST_COUNT = 0xffffff;

/** What the read command `code` sees of a file. Undefined once the counter has reached its limit. */
export function visibleBytes(state: TagState, file: TagFile, code: number): Buffer | undefined {
  const { mirror } = file;
  if (!mirror || state.session) return file.bytes;
  if (state.shown) return state.shown.bytes;
  if (state.readCounter >= (mirror.limit ?? LAST_COUNT)) return undefined;
  const bytes = mirrored(file.bytes, mirror, {
    uid: state.uid,
    counter: ++state.readCounter,
    key: (number) => state.key(number),
    random: (count) => state.hardware.random(count),
  });
  state.shown = { code, bytes };
  return bytes;
}

function readData(state: TagState, request: Request): Result {
  const file = state.file(request.number(0));
  const mode = state.admit(holdersOf(file, RIGHT.read, RIGHT.both), file.communication);
  request.open(7, { mode, length: 0 });
  const [offset, size] = [request.number(1, 3), file.bytes.length];
  const end = request.number(4, 3) ? offset + request.number(4, 3) : size;
  demand(offset < size && end <= size, 'boundary');
  const bytes = visibleBytes(state, file, request.bytes.readUInt8(0));
  demand(bytes, 'denied');
  return { data: bytes.subarray(offset, end) };
}

function writeData(state: TagState, request: Request): undefined {
  const file = state.file(request.number(0));
  const mode = state.admit(holdersOf(file, RIGHT.write, RIGHT.both), file.communication);
  const [offset, length] = [request.number(1, 3), request.number(4, 3)];
  demand(length && request.bytes.length <= 8 + MOST_WRITTEN, 'length');
  const data = request.open(7, { mode, length });
  demand(offset + length <= file.bytes.length, 'boundary');
  state.hardware.overwrite(file.bytes.subarray(offset), data);
}

function getFileSettings(state: TagState, request: Request): Result {
  request.open(1);
  const { communication, access, bytes, mirror } = state.file(request.number(0));
  const head = Buffer.of(0, communication | (mirror ? MIRRORING : 0));
  const fields = [head, littleEndian(access, 2), littleEndian(bytes.length, 3)];
  return { data: Buffer.concat(mirror ? [...fields, mirror.fields] : fields) };
}

function changeFileSettings(state: TagState, request: Request): undefined {
  const file = state.file(request.number(0));
  const mode = state.admit(holdersOf(file, RIGHT.change));
  const data = request.open(1, {
    mode,
    length: mode === 'plain' ? request.bytes.length - 2 : 'marked',
  });
  demand(data.length >= 3, 'length');
  const [option, access] = [data.readUInt8(0), data.readUInt16LE(1)];
  const mirrors = (option & MIRRORING) !== 0;
  demand(mirrors || data.length === 3, 'length');
  const changed = {
    communication: option & 3,
    access,
    mirror: mirrors ? parseMirror(data.subarray(3), file.bytes.length) : undefined,
  };
  const holders = holdersOf({ ...file, access }, ...Object.values(RIGHT));
  const allowed = request.number(0) === NDEF_FILE ? MIRRORING | 3 : 3;
  demand(holders.every(isHolder) && !(option & ~allowed), 'parameter');
  const old = { mirror: undefined, ...file };
  Object.assign(file, changed);
  if (mirrors) state.readCounter = 0;
  state.hardware.written(() => Object.assign(file, old));
}

function getFileCounters(state: TagState, request: Request): Result {
  const { mirror } = state.file(request.number(0));
  demand(mirror, 'denied');
  request.open(1, { mode: state.admit([mirror.counterKey]), length: 0 });
  return { data: Buffer.concat([littleEndian(state.readCounter, 3)], 5) };
}

export const FILE_COMMANDS: Handlers<TagState> = {
  0xad: readData,
  0x8d: writeData,
  0xf5: getFileSettings,
  0x5f: changeFileSettings,
  0xf6: getFileCounters,
};
