import { Address, KEY_SIZE, PAGE_SIZE } from './eeprom';
import { Clrc663LowPower } from './low-power';
import { olderRxCoding, type Protocol, PROTOCOLS } from './protocols';
import { Command, Fault, PLUS_VERSION, Reg } from './registers';

const ARGUMENT_COUNTS: Partial<Record<number, number>> = {
  [Command.LoadKey]: 6,
  [Command.Authenticate]: 6,
  [Command.WriteE2]: 3,
  [Command.WriteE2Page]: 2,
  [Command.ReadE2]: 3,
  [Command.LoadReg]: 4,
  [Command.LoadProtocol]: 2,
  [Command.LoadKeyE2]: 1,
  [Command.StoreKeyE2]: 1 + KEY_SIZE,
};
const RANDOM_BYTE_MICROS = 10;

/** Starts the CLRC663 family's commands, and runs those that stay inside the chip. */
export abstract class Clrc663Commands extends Clrc663LowPower {
  protected awaitsArguments = false;
  /** The chip is writing its own registers, and the host's writes are lost. */
  protected loadingRegisters = false;

  protected override stopCommand(): void {
    super.stopCommand();
    this.awaitsArguments = this.loadingRegisters = false;
  }

  protected start(command: number): void {
    const lacksArguments = this.fifo.length < (ARGUMENT_COUNTS[command] ?? 0);
    this.awaitsArguments = lacksArguments && this.quirks.missingArguments === 'wait';
    if (this.awaitsArguments) return;
    if (lacksArguments) {
      if (command <= Command.Authenticate) this.finish();
      else this.refuse();
      return;
    }
    switch (command) {
      case Command.Idle:
        return;
      case Command.Lpcd: {
        this.startDetection();
        return;
      }
      case Command.LoadKey: {
        this.loadKey(this.fifo.take(KEY_SIZE));
        return;
      }
      case Command.Authenticate: {
        this.runAuthentication();
        return;
      }
      case Command.Receive: {
        this.receiveFrame();
        return;
      }
      case Command.Transmit: {
        this.transmit(() => this.finish());
        return;
      }
      // What AckReq leaves in the FIFO is not published, so it gets no further than its query.
      case Command.AckReq:
      case Command.Transceive: {
        this.transmit(() => this.receiveFrame());
        return;
      }
      case Command.WriteE2: {
        this.writeEeprom(this.takeAddress(), this.fifo.take(1));
        return;
      }
      case Command.WriteE2Page: {
        this.writeEeprom(this.fifo.pop() * PAGE_SIZE, this.fifo.take(PAGE_SIZE));
        return;
      }
      case Command.ReadE2: {
        this.readEeprom(this.takeAddress(), this.fifo.pop() || 256);
        return;
      }
      case Command.LoadReg: {
        this.loadRegisters(this.takeAddress(), this.fifo.pop(), this.fifo.pop());
        return;
      }
      case Command.LoadProtocol: {
        this.loadProtocol(this.protocol(this.fifo.pop()), this.protocol(this.fifo.pop()));
        return;
      }
      case Command.LoadKeyE2: {
        this.loadStoredKey(this.fifo.pop());
        return;
      }
      case Command.StoreKeyE2: {
        this.storeKeys(this.fifo.pop());
        return;
      }
      case Command.ReadRnr: {
        this.fillWithRandom();
        return;
      }
      default:
        this.finish();
    }
  }

  protected protocol(number: number): Protocol | undefined {
    const { firstProtocol, protocolCount } = this.product;
    return number < protocolCount ? PROTOCOLS[firstProtocol + number] : undefined;
  }

  protected setCoding(rx?: Protocol, tx?: Protocol): void {
    if (tx) this.registers.set(tx.tx, Reg.TxCoding);
    if (rx)
      this.registers.set(this.version < PLUS_VERSION ? olderRxCoding(rx) : rx.rx, Reg.RxCoding);
  }

  private takeAddress(): number {
    return this.fifo.take(2).readUInt16BE(0);
  }

  private refuse(): void {
    this.fail(Fault.Eeprom);
    this.finish();
  }

  /** The work shows only at the end, so a command that is cut short does nothing. */
  private finishAfter(micros: number, work: () => void): void {
    this.commandAlarm.after(micros, () => {
      this.loadingRegisters = false;
      work();
      this.finish();
    });
  }

  private loadKey(key: Buffer): void {
    this.finishAfter(this.quirks.loadMicros, () => (this.key = key));
  }

  private loadStoredKey(slot: number): void {
    if (slot >= this.quirks.keySlots) this.refuse();
    else this.loadKey(Buffer.from(this.eeprom.keySlot(slot)));
  }

  private storeKeys(slot: number): void {
    if (this.fifo.length < KEY_SIZE) {
      this.finish();
      return;
    }
    if (slot >= this.quirks.keySlots) {
      this.refuse();
      return;
    }
    const key = this.fifo.take(KEY_SIZE);
    this.commandAlarm.after(this.quirks.eepromWriteMicros, () => {
      this.eeprom.program(this.eeprom.keySlot(slot), key);
      this.storeKeys(slot + 1);
    });
  }

  private writeEeprom(address: number, data: Buffer): void {
    const { eeprom } = this;
    if (!eeprom.isWritable(address)) {
      this.refuse();
      return;
    }
    this.finishAfter(this.quirks.eepromWriteMicros, () =>
      eeprom.program(eeprom.bytes.subarray(address), data),
    );
  }

  private readEeprom(address: number, count: number): void {
    const { data, secret } = this.eeprom.read(address, count);
    if (address >= Address.End || (secret && this.quirks.keyAreaRead === 'error')) this.refuse();
    else this.finishAfter(this.quirks.loadMicros, () => this.fifo.pushAll(data));
  }

  private loadRegisters(address: number, first: number, count: number): void {
    if (address < Address.User || address + count > Address.Keys) {
      this.refuse();
      return;
    }
    this.loadingRegisters = true;
    this.finishAfter(this.quirks.loadMicros, () => {
      this.eeprom.read(address, count).data.forEach((value, index) => {
        const register = (first + index) & 0x7f;
        if (register !== Reg.Command) this.write(register, value);
      });
    });
  }

  private loadProtocol(rx?: Protocol, tx?: Protocol): void {
    if (!rx || !tx) {
      if (this.quirks.missingProtocol === 'error') this.refuse();
      else this.finish();
      return;
    }
    this.loadingRegisters = true;
    this.finishAfter(this.quirks.loadMicros, () => this.setCoding(rx, tx));
  }

  private fillWithRandom(): void {
    if (this.fifo.length < this.fifo.size) {
      this.commandAlarm.after(RANDOM_BYTE_MICROS, () => {
        this.fifo.push(this.random.below(256));
        this.fillWithRandom();
      });
    } else if (this.quirks.randomEnds) {
      this.finish();
    }
  }
}
