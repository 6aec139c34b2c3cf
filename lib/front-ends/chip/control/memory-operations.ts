import { requireData } from '../../../cards/guards';
import type { BufferControl, EepromControl, RegisterControl } from '../../../chips/control';
import { invalidInput } from '../../../errors';
import { bytesIn, isObject } from '../../../formats/loose-values';
import { parseInteger } from '../../../formats/numbers';
import { payloadToBytes } from '../../../formats/payload';
import { type ControlTurn, formatterOf, type Plan } from './turn';

/** Over a serial line that takes some tenths of a second, for which polls and jobs wait. */
const MOST_EEPROM_BYTES = 1024;

const byteOf = (value: unknown, what: string): number => parseInteger(value, what, 0, 0xff);
const addressOf = (value: unknown): number => parseInteger(value, 'The address', 0, 0xffff);
const bufferOf = (job: ControlTurn): BufferControl => job.with('buffer', 'internal buffer').buffer;

function registersOf(job: ControlTurn, highest: number): RegisterControl {
  const { registers } = job.with('registers', 'register access');
  parseInteger(highest, 'The register', 0, registers.last);
  return registers;
}

function eepromOf(job: ControlTurn, address: number, count: number): EepromControl {
  const { eeprom } = job.with('eeprom', 'EEPROM');
  if (address + count <= eeprom.size) return eeprom;
  throw invalidInput(
    `The EEPROM has ${eeprom.size} bytes, so ${count} from address ${address} on pass its end.`,
  );
}

/** Registers, the EEPROM and the PN512's buffer. */
export const MEMORY_OPERATIONS = {
  'read-register': (request) => {
    const register = parseInteger(request.register, 'The register', 0, 0xffff);
    return (job) => registersOf(job, register).read(register);
  },

  'write-register': (request) => {
    const register = parseInteger(request.register, 'The register', 0, 0xffff);
    const bytes = bytesIn(request.payload);
    const value = byteOf(bytes?.length === 1 ? bytes[0] : request.payload, 'The value');
    return (job) => registersOf(job, register).write(register, value);
  },

  'read-eeprom': (request) => {
    const [address, format] = [addressOf(request.address), formatterOf(request)];
    const count = parseInteger(request.count ?? 1, 'The count', 1, MOST_EEPROM_BYTES);
    return async (job) => format(await eepromOf(job, address, count).read(address, count));
  },

  'write-eeprom': (request, { allowDangerous }) => {
    const [address, data] = [addressOf(request.address), payloadToBytes(request.payload, 'hex')];
    requireData(data);
    parseInteger(data.length, 'The number of bytes', 1, MOST_EEPROM_BYTES);
    return (job) =>
      eepromOf(job, address, data.length).write(address, data, allowDangerous === true);
  },

  'load-registers': (request) => {
    const [address, first] = [addressOf(request.address), byteOf(request.register, 'The register')];
    const count = parseInteger(request.count, 'The count', 1, 0xff);
    return (job) => {
      const control = job.with('loadRegisters', 'LoadReg command');
      registersOf(job, first + count - 1);
      return control.loadRegisters(address, first, count);
    };
  },

  'load-protocol': ({ payload }) => {
    const given = isObject(payload) ? payload : { rx: payload, tx: payload };
    const [rx, tx] = [byteOf(given.rx, 'The protocol'), byteOf(given.tx, 'The protocol')];
    return (job) => job.with('loadProtocol', 'LoadProtocol command').loadProtocol(rx, tx);
  },

  'read-buffer': (request) => {
    const format = formatterOf(request);
    return async (job) => format(await bufferOf(job).read());
  },

  'write-buffer': ({ payload }) => {
    const data = payloadToBytes(payload, 'hex');
    return (job) => bufferOf(job).write(data);
  },

  'random-id': (request) => {
    const format = formatterOf(request);
    return async (job) => format(await bufferOf(job).generateId());
  },
} satisfies Record<string, Plan>;
