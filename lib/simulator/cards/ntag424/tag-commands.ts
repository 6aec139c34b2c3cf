import { getCardUid, getVersion } from '../desfire/card-commands';
import { demand } from '../desfire/model';
import type { Handlers, Request, Result } from '../desfire/request';
import type { TagState } from './state';

const OPTION = { tag: 0x00, messaging: 0x04, capabilities: 0x05, failures: 0x0a, hardware: 0x0b };
const OPTION_LENGTHS: Partial<Record<number, number>> = {
  [OPTION.tag]: 1,
  [OPTION.messaging]: 2,
  [OPTION.capabilities]: 10,
  [OPTION.failures]: 5,
  [OPTION.hardware]: 1,
};

function readSignature(state: TagState, request: Request): Result {
  demand(state.session ?? !state.hidesUid, 'authentication');
  request.open(1, { mode: 'enciphered', length: 0 });
  demand(request.number(0) === 0, 'parameter');
  return { data: state.signature };
}

/** The options for chained writes and for the antenna are taken, and change nothing here. */
function setConfiguration(state: TagState, request: Request): undefined {
  state.demandMaster();
  const option = request.number(0);
  const length = OPTION_LENGTHS[option];
  demand(length, 'parameter');
  const data = request.open(1, { mode: 'enciphered', length });
  // Neither can be taken back.
  if (option === OPTION.tag) state.hidesUid ||= (data.readUInt8(0) & 2) !== 0;
  if (option === OPTION.capabilities) state.usesLrp ||= (data.readUInt8(4) & 2) !== 0;
  if (option === OPTION.failures) {
    const limit = data.readUInt8(0) & 1 ? data.readUInt16LE(1) : Infinity;
    state.failureLimit = { limit, refund: data.readUInt16LE(3) };
  }
  state.hardware.written();
}

export const TAG_COMMANDS: Handlers<TagState> = {
  0x60: getVersion,
  0x51: getCardUid,
  0x3c: readSignature,
  0x5c: setConfiguration,
};
