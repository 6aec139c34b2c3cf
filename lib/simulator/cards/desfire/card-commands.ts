import { demand, FAMILIES, keyLength, littleEndian, SETTING } from './model';
import type { Silicon } from './native-card';
import type { Handlers, Request, Result } from './request';
import type { State } from './state';

const MOST_APPLICATIONS_EV1 = 28;

/** An NTAG 424 DNA answers these two alike. */
type Identity = Pick<State, 'hidesUid' | 'session'> & { readonly hardware: Silicon };

export function getVersion(state: Identity, request: Request): Result {
  request.open(0);
  const data = Buffer.from(state.hardware.version);
  return { data: state.hidesUid ? data.fill(0, 14, 21) : data, frames: [7, 7] };
}

export function getCardUid(state: Identity, request: Request): Result {
  demand(state.session, 'authentication');
  request.open(0, { mode: 'enciphered', length: 0 });
  return { data: state.hardware.version.subarray(14, 21) };
}

function freeMemory(state: State, request: Request): Result {
  request.open(0);
  return { data: littleEndian(state.freeBytes, 3) };
}

function format(state: State, request: Request): undefined {
  request.open(0);
  state.demandLevel('card');
  state.demandMaster();
  demand(!state.formatDisabled, 'denied');
  state.format();
  state.hardware.written();
}

function setConfiguration(state: State, request: Request): undefined {
  state.demandLevel('card');
  state.demandMaster();
  const option = request.number(0);
  const length = ([1, 25, 'marked'] as const)[option];
  demand(length, 'parameter');
  const data = request.open(1, { mode: 'enciphered', length });
  if (option === 0) {
    // Neither can be taken back.
    state.formatDisabled ||= (data.readUInt8(0) & 1) !== 0;
    state.hidesUid ||= (data.readUInt8(0) & 2) !== 0;
  } else if (option === 1) {
    state.defaultKey = { bytes: data.subarray(0, 24), version: data.readUInt8(24) };
  } else {
    demand(data[0] === data.length && data.length <= 20, 'parameter');
    state.hardware.setAts(data);
  }
  state.hardware.written();
}

function listApplications(state: State, request: Request): Result {
  request.open(0);
  state.demandLevel('card');
  state.demandMaster(SETTING.freeListing);
  const ids = [...state.applications.keys()].map((id) => littleEndian(id, 3));
  return { data: Buffer.concat(ids), frames: ids.length > 19 ? [57] : [] };
}

function selectApplication(state: State, request: Request): undefined {
  state.select(state.root);
  demand(request.bytes.length === 4, 'length');
  const id = request.number(0, 3);
  const application = id ? state.applications.get(id) : state.root;
  demand(application, 'noSuchApplication');
  state.select(application);
}

function createApplication(state: State, request: Request): undefined {
  const header = request.openWhole();
  demand(header.length === 5 || (header.length >= 7 && header.length <= 23), 'length');
  state.demandLevel('card');
  state.demandMaster(SETTING.freeCreation);
  const [id, kind] = [request.number(0, 3), request.number(4)];
  const [family, count] = [FAMILIES[kind >> 6], kind & 0x1f];
  demand(id && family && count <= 14, 'parameter');
  const isoId = header.length > 5 ? request.number(5, 2) : undefined;
  const name = header.length > 7 ? header.subarray(7) : undefined;
  for (const other of [state.root, ...state.applications.values()]) {
    const sharesName = name && other.name?.equals(name);
    demand(other.id !== id && !sharesName && (!isoId || other.isoId !== isoId), 'duplicate');
  }
  const { applications, defaultKey, hardware } = state;
  demand(hardware.generation > 1 || applications.size < MOST_APPLICATIONS_EV1, 'count');
  state.allocate(32 + count * keyLength(family));
  const key = { ...defaultKey, bytes: defaultKey.bytes.subarray(0, keyLength(family)) };
  applications.set(id, {
    id,
    isoId,
    name,
    hasIsoFiles: (kind & 0x20) !== 0,
    settings: request.number(3),
    family,
    keys: Array.from({ length: count }, () => key),
    files: new Map(),
  });
  hardware.written(() => applications.delete(id));
}

function deleteApplication(state: State, request: Request): undefined {
  request.open(3);
  const application = state.applications.get(request.number(0, 3));
  demand(application, 'noSuchApplication');
  const deletesItself = application === state.selected;
  if (deletesItself) demand(state.root.settings & SETTING.freeCreation, 'authentication');
  else state.demandLevel('card');
  state.demandMaster();
  state.applications.delete(application.id);
  state.hardware.written(() => state.applications.set(application.id, application));
  if (deletesItself) state.select(state.root);
}

export const CARD_COMMANDS: Handlers = {
  0x60: getVersion,
  0x51: getCardUid,
  0x6e: freeMemory,
  0xfc: format,
  0x5c: setConfiguration,
  0x6a: listApplications,
  0x5a: selectApplication,
  0xca: createApplication,
  0xda: deleteApplication,
};
