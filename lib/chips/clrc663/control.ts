import { write } from '../../bus/register-bus';
import { invalidInput, NfcError, status } from '../../errors';
import { byteToHex, toHex } from '../../formats/hex';
import { LAST_SLOT } from '../../keys/key-line';
import type { Secret } from '../../keys/key-store';
import type { ChipInfo } from '../chip-info';
import type { ChipControl, RegisterControl } from '../control';
import { type Answer, type Frame, requireFit } from '../frames';
import { Look } from '../look';
import type { ProtocolSwitch } from '../protocol-switch';
import type { RegisterChip } from '../register-chip';
import type { Settings } from '../registers';
import { registerControl, requireWritable } from '../register-control';
import { requireSent } from '../upkeep';
import { runLocalCommand, softReset, startCommand } from './commands';
import { Clrc663Eeprom, USER_AREA } from './eeprom';
import { Clrc663LowPower } from './low-power';
import { protocolNumbers } from './protocol-settings';
import { FIELDS, registerRules } from './register-rules';
import { COMMAND, FIELD_ON, REG } from './registers';

/** What the commands need of the driver. */
export interface DriverParts {
  runFrame(command: number, frame: Frame): Promise<Answer>;
  loadKey(secret: Secret): Promise<void>;
  /** The key buffer no longer holds what the driver last asked for. */
  forgetKey(): void;
}

const LAST_PROTOCOLS: Partial<Record<string, number>> = { mfrc631: 7, mfrc630: 3, slrc610: 7 };
const LAST_PROTOCOL = 18;
const FIRST_CODING_REGISTER = 0x48;
const isFraming = (register: number): boolean =>
  register >= REG.txCrcPreset && register <= REG.rxWait;

export class Clrc663Control implements ChipControl {
  readonly registers: RegisterControl;
  readonly eeprom: Clrc663Eeprom;
  readonly lowPower: Clrc663LowPower;
  readonly fields = FIELDS;
  private readonly asConnected: Settings;
  /** What `restoreProtocol` writes. */
  private toRestore?: Settings;

  constructor(
    private readonly chip: RegisterChip,
    private readonly info: ChipInfo,
    private readonly protocol: ProtocolSwitch,
    private readonly driver: DriverParts,
  ) {
    this.asConnected = chip.allSettings;
    this.registers = registerControl(chip, registerRules(chip));
    this.eeprom = new Clrc663Eeprom(chip, info.version);
    this.lowPower = new Clrc663LowPower(chip, info.version, () => this.restart(chip.allSettings));
  }

  async describe(): Promise<Record<string, string>> {
    const factory = await this.eeprom.read(0, 15);
    return { productId: byteToHex(factory.readUInt8(1)), serialNumber: toHex(factory.subarray(4)) };
  }

  checkHealth(): Promise<void> {
    return this.chip.verify();
  }

  reset(): Promise<void> {
    this.toRestore = undefined;
    this.protocol.reset();
    return this.restart(this.asConnected);
  }

  async storeKeys(firstSlot: number, keys: readonly Buffer[]): Promise<void> {
    if (firstSlot + keys.length - 1 > LAST_SLOT) {
      throw invalidInput(`${keys.length} keys from slot ${firstSlot} on pass slot ${LAST_SLOT}.`);
    }
    this.driver.forgetKey();
    for (const [index, key] of keys.entries()) {
      await runLocalCommand(this.chip, COMMAND.storeKeyE2, [firstSlot + index, ...key]);
    }
  }

  loadKey(secret: Secret): Promise<void> {
    this.driver.forgetKey();
    return this.driver.loadKey(secret);
  }

  async transmit(frame: Frame): Promise<void> {
    requireFit(frame, this.info);
    requireSent(await this.driver.runFrame(COMMAND.transmit, frame));
  }

  receive(frame: Frame): Promise<Answer> {
    return this.driver.runFrame(COMMAND.receive, frame);
  }

  async loadRegisters(address: number, first: number, count: number): Promise<void> {
    if (address < USER_AREA.first || address + count - 1 > USER_AREA.last) {
      throw invalidInput('Registers can be loaded from the EEPROM between 0x00C0 and 0x17FF only.');
    }
    const rules = registerRules(this.chip);
    for (let index = 0; index < count; index++) requireWritable(rules, first + index);
    const values = await this.eeprom.read(address, count);
    this.toRestore ??= this.chip.allSettings.filter(([register]) => isFraming(register));
    // Every register set switches the field on, so DrvMode is written by hand.
    const skipped = first === REG.drvMode ? 1 : 0;
    if (skipped) await this.registers.write(first, values.readUInt8(0));
    if (count === skipped) return;
    const from = address + skipped;
    const loaded = [...values].map((value, index) => [first + index, value] as const);
    this.chip.remember(loaded.slice(skipped).filter(([at]) => at < FIRST_CODING_REGISTER));
    const input = [from >> 8, from & 0xff, first + skipped, count - skipped];
    await runLocalCommand(this.chip, COMMAND.loadReg, input);
  }

  async loadProtocol(rx: number, tx: number): Promise<void> {
    const last = LAST_PROTOCOLS[this.info.name] ?? LAST_PROTOCOL;
    if (Math.max(rx, tx) > last) {
      throw new NfcError(
        'UNSUPPORTED',
        `The ${this.info.name.toUpperCase()} has the protocols 0 to ${last}.`,
        status('chip', 'unsupportedParameter'),
      );
    }
    // Another protocol comes with its own antenna settings, so those are put back too.
    this.toRestore = [...new Map([...this.protocol.settings, ...(this.toRestore ?? [])])];
    await runLocalCommand(this.chip, COMMAND.loadProtocol, [rx, tx]);
  }

  async restoreProtocol(): Promise<void> {
    const settings = this.toRestore;
    this.toRestore = undefined;
    if (settings) await this.setUp(settings, this.chip.remembered(REG.drvMode) & FIELD_ON);
  }

  async random(count: number): Promise<Buffer> {
    // The command may not end by itself, so the FIFO's length is watched.
    await this.chip.finish({
      start: startCommand(COMMAND.readRnr, []),
      expectedMicros: 10 * count,
      longestMicros: 500_000,
      look: new Look({ length: REG.fifoLength }),
      hasEnded: ({ length }) => length >= count,
    });
    await this.chip.run([write(REG.command, COMMAND.idle)]);
    return this.chip.readFifo(REG.fifoData, count);
  }

  /** The registers that LoadProtocol sets are not among the settings, so they are loaded anew. */
  async mend(): Promise<void> {
    if (!this.toRestore) await this.loadCoding();
    await this.chip.mend();
  }

  private async loadCoding(): Promise<void> {
    const numbers = protocolNumbers(this.protocol.current, this.info);
    await runLocalCommand(this.chip, COMMAND.loadProtocol, numbers);
  }

  private async restart(settings: Settings): Promise<void> {
    this.driver.forgetKey();
    await softReset(this.chip);
    await this.setUp(settings, 0);
  }

  private async setUp(settings: Settings, fieldBit: number): Promise<void> {
    await this.loadCoding();
    const withField = settings.map(
      ([at, value]) => [at, at === REG.drvMode ? (value & ~FIELD_ON) | fieldBit : value] as const,
    );
    await this.chip.run(this.chip.settingsOf(withField));
    await this.chip.verify();
  }
}
