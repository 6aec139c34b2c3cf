import {
  keyOf,
  LEVEL_1_KEY,
  LEVEL_2_KEY,
  LEVEL_3_KEY,
  MASTER_KEY,
  CONFIGURATION_KEY,
  ok,
  type PlusChip,
  refuse,
  Refused,
  Status,
} from './chip';
import { Level3 } from './level3';
import { Challenge } from './session';

const [VERSION, FIRST_LOGIN, PART_2, FOLLOWING_LOGIN, LOG_OUT] = [0x60, 0x70, 0x72, 0x76, 0x78];
const [WRITE_PERSO, COMMIT_PERSO] = [0xa8, 0xaa];
const EV1_VERSION = Buffer.from('04020111001604', 'hex');

/** A MIFARE Plus's own commands, for one activation. */
export class PlusCommands {
  private challenge?: Challenge;
  private open?: Level3;
  private versionParts: Buffer[] = [];

  constructor(private readonly chip: PlusChip) {}

  /** Gives the status and the data. */
  run(command: Buffer): Buffer {
    try {
      return this.dispatch(command);
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      if (this.chip.readings.afterError === 'logged-out') this.open = undefined;
      return Buffer.of(error.status);
    }
  }

  private dispatch(command: Buffer): Buffer {
    const { chip, challenge, versionParts } = this;
    const [code, level] = [command[0], chip.level()];
    this.challenge = undefined;
    this.versionParts = [];
    if (code === VERSION && chip.product.chip === 'EV1') {
      const serial = Buffer.concat([chip.memory.subarray(0, 7)], 14);
      return this.tellVersion([EV1_VERSION, EV1_VERSION, serial]);
    }
    if (code === Status.More && versionParts.length) return this.tellVersion(versionParts);
    if (level === 0 && code === WRITE_PERSO) return this.writePerso(command);
    if (level === 0 && code === COMMIT_PERSO) return this.commitPerso(command);
    if (level && (code === FIRST_LOGIN || code === FOLLOWING_LOGIN))
      return this.beginLogin(command);
    if (challenge && code === PART_2) return this.finishLogin(challenge, command.subarray(1));
    if (level === 3 && code === LOG_OUT) {
      this.open = undefined;
      return ok();
    }
    return this.open?.run(command) ?? refuse(chip.readings.lackingCommand);
  }

  private tellVersion([part = EV1_VERSION, ...rest]: Buffer[]): Buffer {
    this.versionParts = rest;
    return Buffer.of(rest.length ? Status.More : Status.Ok, ...part);
  }

  private writePerso(command: Buffer): Buffer {
    const { chip } = this;
    if (command.length !== 19) refuse(Status.WrongLength);
    const [block, data] = [command.readUInt16LE(1), command.subarray(3)];
    if (keyOf(chip, block)) chip.storeKey(block, data);
    else if (block && block < chip.product.blocks) chip.storeBlock(block, data);
    else refuse(Status.InvalidBlock);
    return ok();
  }

  private commitPerso(command: Buffer): Buffer {
    const { chip } = this;
    const [, chosen = chip.readings.commitLeadsTo] = command;
    if (command.length > (chip.product.chip === 'EV1' ? 2 : 1)) refuse(Status.WrongLength);
    const needed = [MASTER_KEY, CONFIGURATION_KEY, LEVEL_2_KEY, LEVEL_3_KEY];
    const isReady = needed.every((block) => !keyOf(chip, block) || chip.keys().has(block));
    if (!isReady || (chosen !== 1 && chosen !== 3)) refuse(Status.NotNow);
    chip.storeLevel(chosen);
    return ok();
  }

  private beginLogin(command: Buffer): Buffer {
    const { chip } = this;
    const isFirst = command[0] === FIRST_LOGIN;
    const length = isFirst ? 4 + (command[3] ?? 0) : 3;
    if (command.length !== length || length > 10) refuse(Status.WrongLength);
    const block = command.readUInt16LE(1);
    const within = isFirst ? undefined : this.open?.session;
    this.open = undefined;
    const switches = block === LEVEL_3_KEY && isFirst === (chip.readings.switchLogin === 'first');
    const isOffered =
      chip.level() === 1
        ? switches || (block === LEVEL_1_KEY && !isFirst)
        : (isFirst || within) && block <= CONFIGURATION_KEY;
    if (!isOffered) refuse(chip.readings.lackingCommand);
    const key = keyOf(chip, block);
    if (!key && chip.readings.lackingKey === 'part-1') refuse(Status.InvalidBlock);
    const capabilities = isFirst ? command.subarray(4) : undefined;
    const form = { ti: chip.transactionId(), capabilities, within };
    this.challenge = new Challenge(block, key ?? chip.challenge(), chip.challenge(), form);
    return this.challenge.question;
  }

  private finishLogin(challenge: Challenge, response: Buffer): Buffer {
    const { answer, session } = challenge.check(response);
    if (challenge.keyBlock === LEVEL_3_KEY) this.chip.storeLevel(3);
    if (this.chip.level() === 3) this.open = new Level3(this.chip, session);
    return answer;
  }
}
