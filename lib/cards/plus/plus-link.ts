import { invalidInput, NfcError, unsupported } from '../../errors';
import { type AccessConditions, decodeAccessBits } from '../../formats/access-bits';
import { DATA_RIGHTS, type DataRights, rightsOf } from '../../formats/access-rights';
import {
  accessGroupOf,
  isTrailer,
  sectorOf,
  TRAILER_FIELDS,
  trailerOf,
} from '../../formats/classic-layout';
import { decodeValueBlock, encodeValueBlock } from '../../formats/value-block';
import type { ClassicKey, ClassicLink, ValueCommand } from '../../links/classic';
import { type Commit, commit } from '../../links/commit';
import type { CardSession } from '../session';
import type { PlusChannel } from './channel';
import { SECTOR_COUNTS, sectorKeyBlock } from './commands';
import { firstLogin } from './login';
import { isMissingBlock, isRefusal, unsoundAnswer } from './status';

const noSuchSector = (sector: number): NfcError =>
  invalidInput(`There is no sector ${sector} on this MIFARE Plus. Choose a lower block.`);

const noRight = (): NfcError => new NfcError('ACCESS_DENIED', 'The access bits forbid it.');

/**
 * A MIFARE Plus in level 3, made to look like a Classic. A Classic refuses a change before it takes
 * the data, and a Plus only afterwards and with no MAC, so the access bits are asked beforehand.
 */
export class PlusLink implements ClassicLink {
  readonly isSlowToRefuse = false;
  readonly isSureToRefuse = true;
  login: ClassicLink['login'];
  /** Whether the chip has enciphered data, which the first read shows. */
  enciphers?: boolean;
  private channel?: PlusChannel;
  private conditions?: AccessConditions;
  private lacksValueCommands = false;

  constructor(private readonly session: CardSession) {}

  async logIn(block: number, key: ClassicKey): Promise<boolean> {
    this.forgetLogin();
    const { secret, keyType } = key;
    if (!('bytes' in secret)) return false;
    const sector = sectorOf(block);
    const transceive = await this.session.link('apdu').open();
    try {
      const keyBlock = sectorKeyBlock(sector, keyType);
      this.channel = await firstLogin(transceive, { keyBlock, secret });
    } catch (error) {
      if (isMissingBlock(error) && sector >= SECTOR_COUNTS[0]) throw noSuchSector(sector);
      if (!isRefusal(error)) throw error;
      throw new NfcError(
        'WRONG_CARD_TYPE',
        'This MIFARE Plus is not in security level 3. A new one must be personalised and switched first, with nfc-card.',
        error.cause,
      );
    }
    this.login = this.channel && { ...key, block };
    return this.login !== undefined;
  }

  forgetLogin(): void {
    this.login = this.channel = this.conditions = undefined;
  }

  deselect(): Promise<void> {
    this.forgetLogin();
    return Promise.resolve();
  }

  async requirePresent(): Promise<void> {
    await this.session.link('apdu').open();
  }

  async read(block: number): Promise<Buffer> {
    const { login } = this;
    if (this.enciphers !== false) {
      try {
        const data = await this.use((channel) => channel.read(block, 'enciphered'));
        this.enciphers = true;
        return data;
      } catch (error) {
        if (this.enciphers || !isRefusal(error)) throw error;
      }
      await this.resume(login);
    }
    const data = await this.use((channel) => channel.read(block, 'plain'));
    this.enciphers = false;
    return data;
  }

  async write(block: number, data: Buffer): Promise<Commit> {
    const { login } = this;
    await this.requireRight('write', block);
    return commit(async () => {
      try {
        await this.use((channel) => channel.write(block, data, 'enciphered'));
      } catch (error) {
        if (this.enciphers || !isRefusal(error)) throw error;
        await this.resume(login);
        await this.use((channel) => channel.write(block, data, 'plain'));
      }
      if (isTrailer(block)) this.forgetLogin();
    });
  }

  /** The login ends, as nothing says what a new key does to it. */
  async writeKey(keyBlock: number, key: Buffer): Promise<Commit> {
    const sent = await commit(() =>
      this.use((channel) => channel.write(keyBlock, key, 'enciphered')),
    );
    this.forgetLogin();
    return sent;
  }

  /** A chip without value commands, as the S is, is written the result instead. */
  async calculate(
    command: ValueCommand,
    block: number,
    amount: number,
    target: number,
  ): Promise<Commit> {
    const { login } = this;
    await this.requireRight(command === 'increment' ? command : 'decrement', block);
    await this.requireRight('decrement', target);
    if (!this.lacksValueCommands) {
      const before = this.enciphers ? undefined : await this.read(target);
      const sent = await commit(() =>
        this.use(async (channel) => {
          if (command !== 'restore') return channel.calculate(command, block, amount, target);
          await channel.restore(block);
          return channel.transfer(target);
        }),
      );
      if (!before || !isRefusal(sent.failure)) return sent;
      // Only a read with its MAC proves that the refusal was true.
      const after = await this.resume(login)
        .then(() => this.read(target))
        .catch(() => undefined);
      if (!after?.equals(before)) return sent;
      this.lacksValueCommands = true;
    }
    const source = decodeValueBlock(await this.read(block));
    if (!source) throw noRight();
    const value = source.value + { increment: amount, decrement: -amount, restore: 0 }[command];
    return this.write(target, encodeValueBlock({ value, address: target }));
  }

  personalizeUid(): Promise<Commit> {
    return Promise.reject(unsupported('The UID of a MIFARE Plus cannot be personalised here.'));
  }

  powerCycle(): Promise<void> {
    this.forgetLogin();
    return this.session.link('classic').powerCycle();
  }

  private async requireRight(right: keyof DataRights, block: number): Promise<void> {
    if (!this.conditions) {
      const trailer = await this.read(trailerOf(sectorOf(block)));
      this.conditions = decodeAccessBits(trailer.subarray(...TRAILER_FIELDS.accessBits));
    }
    const { conditions, login } = this;
    if (!conditions || !login || !block) throw noRight();
    // The bare table: whether a readable key B opens anything is for the card to say.
    const who = isTrailer(block)
      ? rightsOf(conditions).trailer.changeRules
      : DATA_RIGHTS[conditions[accessGroupOf(block)] ?? -1]?.[right];
    if (!who?.includes(login.keyType)) throw noRight();
  }

  /** Which errors end a login is not known, so each one does. */
  private async use<T>(command: (channel: PlusChannel) => Promise<T>): Promise<T> {
    try {
      if (!this.channel) throw unsoundAnswer();
      return await command(this.channel);
    } catch (error) {
      this.forgetLogin();
      throw error;
    }
  }

  private async resume(login: ClassicLink['login']): Promise<void> {
    if (!login || !(await this.logIn(login.block, login))) throw unsoundAnswer();
  }
}
