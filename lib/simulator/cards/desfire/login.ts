import { Engine, xor } from './cipher';
import { demand, type Family, type Key } from './model';
import type { Handlers, Request, Result } from './request';
import { ChainedSession, CountedSession, LegacySession, type Session } from './sessions';
import type { Hardware, State } from './state';

const rotated = (bytes: Buffer): Buffer => Buffer.concat([bytes.subarray(1), bytes.subarray(0, 1)]);

function chosenKey(state: State, request: Request, families: Family[]): Key {
  state.logOut();
  const key = state.selected.keys[request.number(0)];
  demand(key, 'noSuchKey');
  demand(families.includes(state.selected.family), 'authentication');
  return key;
}

/** The reader's own random number, once it has shown that it could read the card's. */
function readerNonce(token: Buffer, rndB: Buffer): Buffer {
  demand(token.subarray(rndB.length).equals(rotated(rndB)), 'authentication');
  return token.subarray(0, rndB.length);
}

function sessionEngine(family: Family, { bytes }: Key, rndA: Buffer, rndB: Buffer): Engine {
  const isSingle = bytes.subarray(0, 8).equals(bytes.subarray(8));
  const starts = { des: [0, isSingle ? 0 : 4], '3k3des': [0, 6, 12], aes: [0, 12] }[family];
  const parts = starts.flatMap((at) => [rndA.subarray(at, at + 4), rndB.subarray(at, at + 4)]);
  return new Engine(family, Buffer.concat(parts));
}

function threePass(state: State, request: Request, families: Family[], legacy = false): Result {
  const key = chosenKey(state, request, families);
  demand(request.bytes.length === 2, 'length');
  const { family } = state.selected;
  const engine = new Engine(family, key.bytes);
  const rndB = state.hardware.random(family === 'des' ? 8 : 16);
  const challenge = engine.encrypt(rndB);
  const next = (frame: Buffer): Buffer => {
    demand(frame.length === 2 * rndB.length, 'length');
    const token = legacy
      ? engine.undoLegacy(frame)
      : engine.decrypt(frame, challenge.subarray(-engine.block));
    const rndA = readerNonce(token, rndB);
    const Kind = legacy ? LegacySession : ChainedSession;
    state.session = new Kind(request.number(0), sessionEngine(family, key, rndA, rndB));
    return engine.encrypt(rotated(rndA), legacy ? engine.zero : frame.subarray(-engine.block));
  };
  return { data: challenge, next };
}

/** The card's side of an EV2 login. A later one carries on the transaction of `earlier`. */
export function ev2Login(
  card: { session?: Session; readonly hardware: Pick<Hardware, 'random'> },
  request: Request,
  key: Key,
  earlier?: CountedSession,
): Required<Pick<Result, 'data' | 'next'>> {
  const engine = new Engine('aes', key.bytes);
  demand(request.bytes.length === (earlier ? 2 : 3 + request.number(1)), 'length');
  const rndB = card.hardware.random(16);
  const next = (frame: Buffer): Buffer => {
    demand(frame.length === 32, 'length');
    const rndA = readerNonce(engine.decrypt(frame), rndB);
    const context = [
      ...[0x00, 0x01, 0x00, 0x80, ...rndA.subarray(0, 2), ...xor(rndA.subarray(2, 8), rndB)],
      ...[...rndB.subarray(6), ...rndA.subarray(8)],
    ];
    const derive = (...label: number[]): Engine =>
      new Engine('aes', engine.cmac(Buffer.of(...label, ...context)));
    const transaction = earlier?.transaction ?? card.hardware.random(4);
    const keys = [derive(0xa5, 0x5a), derive(0x5a, 0xa5)] as const;
    card.session = new CountedSession(request.number(0), ...keys, transaction, earlier?.counter);
    if (earlier) return engine.encrypt(rotated(rndA));
    const capabilities = [Buffer.alloc(6), request.bytes.subarray(3)];
    return engine.encrypt(Buffer.concat([transaction, rotated(rndA), ...capabilities], 32));
  };
  return { data: engine.encrypt(rndB), next };
}

function ev2First(state: State, request: Request): Result {
  demand(state.hardware.generation === 2, 'illegalCommand');
  return ev2Login(state, request, chosenKey(state, request, ['aes']));
}

export const LOGINS: Handlers = {
  0x0a: (state, request) => threePass(state, request, ['des'], true),
  0x1a: (state, request) => threePass(state, request, ['des', '3k3des']),
  0xaa: (state, request) => threePass(state, request, ['aes']),
  0x71: ev2First,
};
