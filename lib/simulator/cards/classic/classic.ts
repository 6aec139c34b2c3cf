import { ACK, nibble, type Reply, withCrc } from '../type-a';
import type { OpenSector } from './sector';
import { ClassicSession } from './session';
import {
  afterTransfer,
  calculate,
  DECREMENT,
  INCREMENT,
  isValueBlock,
  RESTORE,
  type TransferBuffer,
} from './value';

const [AUTH_A, AUTH_B, READ, WRITE, TRANSFER, PERSONALIZE] = [0x60, 0x61, 0x30, 0xa0, 0xb0, 0x40];
const SECTOR_COMMANDS = [READ, WRITE, DECREMENT, INCREMENT, RESTORE, TRANSFER, PERSONALIZE];
const [NOT_ALLOWED, DAMAGED, BUFFER_INVALID] = [0x0, 0x1, 0x4];

/** MIFARE Classic's memory commands. */
export class Classic extends ClassicSession {
  private buffer?: TransferBuffer;
  /** Takes the frame after the first part of a command has been acknowledged. */
  private secondPart?: (data: Buffer) => Reply | undefined;

  protected execute(command: Buffer): Reply | undefined {
    const { secondPart, sector } = this;
    this.secondPart = undefined;
    if (secondPart) return secondPart(command);
    if (command.length !== 2) return this.unknown();
    const [code, block] = [command.readUInt8(0), command.readUInt8(1)];
    if (code === AUTH_A || code === AUTH_B) {
      this.buffer = undefined;
      return this.challenge(code === AUTH_A ? 'A' : 'B', block) ?? this.refuse();
    }
    if (!SECTOR_COMMANDS.includes(code)) return this.unknown();
    if (!sector) {
      const shortcut = code === READ && block === 0 && this.tookShortcut;
      return shortcut ? withCrc(this.memory.subarray(0, 16), this.readMicros) : this.refuse();
    }
    const reply = this.executeInSector(sector, code, block) ?? this.refuse();
    if (this.quirks.transferBuffer === 'next-command') this.buffer = undefined;
    return reply;
  }

  protected refuseDamaged(): Reply {
    return this.refuse(DAMAGED);
  }

  protected override deselect(): void {
    super.deselect();
    this.buffer = this.secondPart = undefined;
  }

  private get readMicros(): number {
    return this.workMicros(325, 5000);
  }

  /** Undefined if the card refuses. */
  private executeInSector(sector: OpenSector, code: number, block: number): Reply | undefined {
    switch (code) {
      case READ: {
        const data = sector.read(block);
        return data && withCrc(data, this.readMicros, this.cipher);
      }
      case WRITE:
        if (!sector.mayWrite(block)) return undefined;
        this.secondPart = (data) =>
          data.length === 16
            ? this.write(block, sector.afterWrite(block, data), 3000)
            : this.refuse();
        return this.acknowledge(this.readMicros);
      case TRANSFER: {
        if (!this.buffer || !sector.allows('decrement', block)) return undefined;
        const data = afterTransfer(this.buffer, block, sector.cells(block), this.quirks);
        return this.write(block, data, 4000);
      }
      case PERSONALIZE: {
        const micros = this.workMicros(4000, 10_000);
        return this.personalize(block, micros) ? this.acknowledge(micros) : undefined;
      }
      default:
        if (!sector.allows(code === INCREMENT ? 'increment' : 'decrement', block)) return undefined;
        if (!isValueBlock(sector.cells(block))) return undefined;
        this.secondPart = (operand) => this.fillBuffer(code, block, sector.cells(block), operand);
        return this.acknowledge(this.readMicros);
    }
  }

  private fillBuffer(
    code: number,
    source: number,
    cells: Buffer,
    operand: Buffer,
  ): Reply | undefined {
    if (operand.length !== 4) return this.refuse();
    const value = calculate(code, cells.readInt32LE(0), operand.readInt32LE(0), this.quirks);
    if (value === undefined) return this.refuse();
    this.buffer = { value, source, address: cells.readUInt8(12) };
    this.stayBusy(this.workMicros(1100, 5000));
    return undefined;
  }

  private write(block: number, data: Buffer, typicalMicros: number): Reply {
    const micros = this.workMicros(typicalMicros, 10_000);
    this.store(block * 16, data, micros);
    if (block === 0) this.hang();
    return this.acknowledge(micros);
  }

  private acknowledge(micros: number): Reply {
    return nibble(ACK, micros, this.cipher);
  }

  private refuse(reason = NOT_ALLOWED): Reply {
    const reply = nibble(reason | (this.buffer ? 0 : BUFFER_INVALID), 0, this.cipher);
    this.secondPart = undefined;
    if (this.quirks.afterClassicNak === 'deselected') this.deselect();
    return reply;
  }

  private unknown(): Reply | undefined {
    return this.quirks.unknownCommand === 'nak' ? this.refuse() : this.dropOut();
  }
}
