import { crc32, xor } from '../desfire/cipher';
import { ev2Login } from '../desfire/login';
import { demand } from '../desfire/model';
import type { Handlers, Request, Result } from '../desfire/request';
import { newKey, type TagState } from './state';

function logIn(state: TagState, request: Request, isFirst: boolean): Result {
  const earlier = isFirst ? undefined : state.session;
  state.session = undefined;
  demand(state.inApplication && !state.usesLrp && (isFirst || earlier), 'denied');
  const key = state.key(request.number(0));
  const { failureLimit, countsAbandonedLogins } = state;
  key.failures.admit(failureLimit);
  const { data, next } = ev2Login(state, request, key, earlier);
  if (countsAbandonedLogins) key.failures.count(failureLimit);
  const finish = (frame: Buffer): Buffer => {
    if (!countsAbandonedLogins) key.failures.count(failureLimit);
    const proof = next(frame);
    key.failures.forgive(failureLimit);
    return proof;
  };
  return { data, next: finish };
}

function getKeyVersion(state: TagState, request: Request): Result {
  request.open(1);
  return { data: Buffer.of(state.key(request.number(0)).version) };
}

function changeKey(state: TagState, request: Request): undefined {
  state.demandMaster();
  const number = request.number(0);
  const old = state.key(number);
  const data = request.open(1, { mode: 'enciphered', length: 17, keyCheck: number > 0 });
  const bytes = number ? xor(data.subarray(0, 16), old.bytes) : data.subarray(0, 16);
  demand(!number || crc32(bytes).equals(data.subarray(17)), 'integrity');
  state.keys[number] = newKey(bytes, data.readUInt8(16));
  state.hardware.written(() => (state.keys[number] = old));
  if (!number) state.session = undefined;
}

export const KEY_COMMANDS: Handlers<TagState> = {
  0x71: (state, request) => logIn(state, request, true),
  0x77: (state, request) => logIn(state, request, false),
  0x64: getKeyVersion,
  0xc4: changeKey,
};
