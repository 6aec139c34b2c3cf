import { sleep } from '../../clock';
import { CRC_BYTES, crcA } from '../../formats/crc';
import type { Technology } from '../../formats/technologies';
import { expectedMicros, longestMicros } from '../air-time';
import type { Answer, Frame } from '../frames';
import { bitsBeforeCollision } from '../rc522/driver';
import {
  ERROR,
  FLUSH_FIFO,
  IRQ,
  COMMAND as RADIO_COMMAND,
  REG,
  START_SEND,
} from '../rc522/registers';
import { COMMAND, MAX_CARD_BYTES, STATUS } from './frames';
import { grantedMicros, LONGEST_TIMEOUT_MICROS, type Radio, STOP } from './radio';
import type { Write } from './settings';

const SELECT_CODES = [0x93, 0x95, 0x97];
const WHOLE_LEVEL = 0x70;
/** The longest answer during anticollision. */
const LEVEL_BYTES = 5;
/** Enough for the answer of a card that was not expected to give one. */
const SPARE_BYTES = 4;
/** How often silence leads to a check of the field. No card is given up sooner than that. */
const FIELD_CHECK_MS = { usual: 250, unexpected: 30 };
/** Frames that change nothing on a card, as their command and length: halts, polls and reads. */
const HARMLESS: Readonly<Partial<Record<Technology, (data: Buffer) => boolean>>> = {
  A: (data) =>
    ['50 2', '30 2', '3a 3', '60 1'].includes(`${data.toString('hex', 0, 1)} ${data.length}`),
  B: (data) => ['05 3', '50 5'].includes(`${data.toString('hex', 0, 1)} ${data.length}`),
  F: (data) => [0x00, 0x04, 0x06].includes(data[1] ?? -1),
};

const speaksTypeA = ({ settings }: Radio): boolean => settings.protocol.technology === 'A';
const isRequest = ({ data, lastBits }: Frame): boolean =>
  lastBits === 7 && data.length === 1 && (data[0] === 0x26 || data[0] === 0x52);
const namesLevel = ({ data }: Frame): boolean => SELECT_CODES.includes(data.readUInt8(0));
const isAnticollision = (frame: Frame): boolean => frame.crc === 'none' && namesLevel(frame);
export const isSelect = (frame: Frame): boolean =>
  namesLevel(frame) && frame.data.length === 7 && frame.data[1] === WHOLE_LEVEL;

export function damaged(status: number): Extract<Answer, { kind: 'damaged' }> {
  const isChecksum = status === STATUS.crc || status === STATUS.parity;
  return { kind: 'damaged', fault: isChecksum ? 'integrity' : 'protocol' };
}

/**
 * One frame, with no protocol of the firmware's. InCommunicateThru gives no bits when cards collide,
 * so what is needed to tell them apart goes straight through the radio's registers.
 */
export async function exchangeRaw(radio: Radio, frame: Frame): Promise<Answer> {
  radio.doubt('routine');
  if (!speaksTypeA(radio)) return throughFirmware(radio, frame);
  if (isAnticollision(frame) && frame.data.length > 2) return throughRegisters(radio, frame);
  const answer = await throughFirmware(radio, frame);
  if (answer.kind === 'data' || answer.kind === 'silence') return answer;
  if (isAnticollision(frame)) return throughRegisters(radio, frame);
  // Where an answer is expected, known cards are being woken and their ATQA does not matter.
  if (!isRequest(frame) || frame.expectedBytes) return answer;
  // Cards that have answered one request drop out at the next, and answer the third.
  const second = await throughRegisters(radio, frame);
  return second.kind === 'silence' ? throughRegisters(radio, frame) : second;
}

async function throughFirmware(radio: Radio, frame: Frame): Promise<Answer> {
  const { lastBits = 0, expectedBytes } = frame;
  const { settings } = radio;
  const granted = { ...frame, timeoutMicros: grantedMicros(frame.timeoutMicros) };
  const isActivation =
    speaksTypeA(radio) && (isRequest(frame) || isAnticollision(frame) || isSelect(frame));
  const isRepeatable = isActivation || HARMLESS[settings.protocol.technology]?.(frame.data);
  // A CRC of the host's saves the commands that switch the chip's on and off.
  const addsCrc =
    frame.crc === 'send' &&
    speaksTypeA(radio) &&
    !lastBits &&
    frame.data.length + CRC_BYTES <= MAX_CARD_BYTES;
  const bytes = addsCrc ? [...frame.data, ...crcA(frame.data)] : frame.data;
  await radio.setTimeout(frame.timeoutMicros, isActivation && expectedBytes > 0);
  await radio.write([
    ...settings.framing(addsCrc ? 'none' : frame.crc),
    [REG.bitFraming, lastBits],
  ]);
  const { status, data } = await radio.toCard(COMMAND.inCommunicateThru, bytes, {
    dataBytes: 1 + expectedBytes + SPARE_BYTES,
    mostDataBytes: 1 + (isActivation ? LEVEL_BYTES : MAX_CARD_BYTES),
    expectedMicros: expectedMicros(granted, settings.protocol),
    longestMicros: longestMicros(granted, settings.protocol),
    ifAborted: frame.timeoutMicros > LONGEST_TIMEOUT_MICROS ? [STATUS.timeout] : undefined,
    ifLost: isRepeatable ? undefined : [STATUS.lost],
  });
  if (status === STATUS.lost) {
    radio.forget(REG.bitFraming);
    return damaged(status);
  }
  if (lastBits) await radio.afterShortFrame(lastBits);
  if (status === STATUS.timeout) {
    if (expectedBytes && isActivation) radio.missedCard();
    await radio.checkField(expectedBytes ? FIELD_CHECK_MS.unexpected : FIELD_CHECK_MS.usual);
    return { kind: 'silence' };
  }
  // Colliding answers spoil the parity too, and either may be reported.
  if (status === STATUS.collision || (status === STATUS.parity && isSelect(frame))) {
    return { kind: 'collision', data: Buffer.alloc(0), validBits: 0 };
  }
  if (status !== STATUS.ok || !data.length) return damaged(status);
  radio.heardCard();
  // The firmware gives no bit count, but a lone byte without a CRC can only be an ACK or NAK.
  const isNibble = data.length === 1 && frame.crc !== 'both' && speaksTypeA(radio);
  return { kind: 'data', data, lastBits: isNibble ? 4 : 0 };
}

/** Only for requests and anticollision, whose answers are short and come at a fixed time. */
async function throughRegisters(radio: Radio, frame: Frame): Promise<Answer> {
  const framing = ((frame.alignBits ?? 0) << 4) | (frame.lastBits ?? 0);
  await radio.write(radio.settings.framing('none'), [
    STOP,
    [REG.comIrq, IRQ.all],
    [REG.fifoLevel, FLUSH_FIFO],
    ...Array.from(frame.data, (byte): Write => [REG.fifoData, byte]),
    [REG.command, RADIO_COMMAND.transceive],
    [REG.bitFraming, START_SEND | framing],
  ]);
  radio.forget(REG.bitFraming);
  radio.defer(STOP);
  const slowest = { expectedBytes: LEVEL_BYTES, expectedDelayMicros: frame.timeoutMicros };
  await sleep(radio.clock, expectedMicros({ ...frame, ...slowest }) / 1000);
  const fifo = Array<number>(LEVEL_BYTES).fill(REG.fifoData);
  const values = await radio.read([REG.comIrq, REG.error, REG.fifoLevel, REG.coll, ...fifo]);
  const [irq = 0, error = 0, level = 0, coll = 0, ...bytes] = values;
  if (!(irq & IRQ.rx)) return { kind: 'silence' };
  const data = Buffer.from(bytes.slice(0, level));
  if (error & ERROR.collision) {
    return { kind: 'collision', data, validBits: bitsBeforeCollision(frame, coll) };
  }
  if (error & (ERROR.parity | ERROR.protocol) || !level || level > LEVEL_BYTES) {
    return { kind: 'damaged', fault: 'integrity' };
  }
  return { kind: 'data', data, lastBits: 0 };
}
