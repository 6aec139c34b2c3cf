import { read, type RegisterBus, write, writeAll } from '../../bus/register-bus';
import { COMMAND, FLUSH_FIFO, REG } from '../rc522/registers';

/** Reads one register. Undefined if nothing answered. */
export type Peek = (register: number) => Promise<number | undefined>;

/** SerialSpeed after a reset, which it keeps on SPI and I2C. */
const RC522_FIRST_SPEED_CODE = 0xeb;
const RC522_VERSIONS = [0x80, 0x82, 0x88, 0x89, 0x90, 0x91, 0x92, 0xb1, 0xb2];
/** The RC500 family shows its Page register at every eighth address. 00 and 20 would be a PN532's commands. */
const PAGE_ADDRESSES = [0x08, 0x18, 0x28];

/** Noise does not read the same twice. */
async function steady(peek: Peek, register: number): Promise<number | undefined> {
  const value = await peek(register);
  return value !== undefined && value === (await peek(register)) ? value : undefined;
}

/** Only registers from 40 on: on SPI, the other families take those addresses for reads as well. */
export async function isClrc663(peek: Peek): Promise<boolean> {
  const version = (await steady(peek, 0x7f)) ?? 0;
  // RxCorr is B0, B2 or F0 in every protocol. The others have other things at both places.
  return (version & 0xf8) === 0x18 && (((await peek(0x5f)) ?? 0) & 0x89) === 0x80;
}

/** By its version or, since a clone may have any, by its SerialSpeed register. */
export async function isRc522(peek: Peek, speedCode = RC522_FIRST_SPEED_CODE): Promise<boolean> {
  const version = (await steady(peek, 0x37)) ?? 0;
  if ((await sharedPage(peek)) !== undefined) return false;
  return RC522_VERSIONS.includes(version) || (await peek(0x1f)) === speedCode;
}

/** Whether it has the family's FIFO. It is written to only if it routes its signals as they do. */
export async function behavesLikeRc522(bus: RegisterBus): Promise<boolean> {
  const [txSel = 0, rxSel = 0] = await bus.run([read(REG.txSel), read(REG.rxSel)]);
  if ((txSel & 0xf0) !== 0x10 || (rxSel & 0xc0) !== 0x80) return false;
  const bytes = [0x5a, 0xc3, 0x96];
  const found = await bus.run([
    write(REG.command, COMMAND.idle),
    write(REG.fifoLevel, FLUSH_FIFO),
    writeAll(REG.fifoData, bytes),
    read(REG.fifoLevel),
    read(REG.fifoData, bytes.length),
    read(REG.fifoLevel),
  ]);
  return found.equals(Buffer.of(bytes.length, ...bytes, 0));
}

/** These chips have no version register. */
export async function isRc500(peek: Peek): Promise<boolean> {
  const page = await sharedPage(peek);
  if (page === undefined) return false;
  const fifth = (await steady(peek, 0x05)) ?? page;
  // SecondaryStatus: the EEPROM or the CRC unit is ready, and bits 4 and 3 are unused.
  if (page === 0x00 || page === 0x80) return (fifth & 0x60) !== 0 && (fifth & 0x18) === 0;
  return (page & 0xf8) === 0x80 && fifth !== page;
}

async function sharedPage(peek: Peek): Promise<number | undefined> {
  const values = new Set<number | undefined>();
  for (const address of PAGE_ADDRESSES) values.add(await peek(address));
  const [page] = values;
  return values.size === 1 ? page : undefined;
}
