import { BLOCK_SIZE } from '../../formats/classic-layout';
import { AUTHENTICATION } from '../air-time';
import type { ChipInfo } from '../chip-info';
import {
  type Answer,
  authenticationCommand,
  cipherUid,
  type ClassicLogin,
  keyBytes,
  type LoginOutcome,
} from '../frames';
import { STATUS } from './frames';
import type { CardResponse } from './radio';
import { damaged } from './raw-frames';
import type { FirmwareTarget } from './target';

export const [READ, WRITE, TRANSFER] = [0x30, 0xa0, 0xb0];
const EXPECTED_MICROS = { read: 2400, write: 6000, value: 14_000, transfer: 4000 };
/** Which status stands for a NAK is not documented. Noise does not give the same one this often. */
const FAILURES_OF_A_REFUSAL = 3;
const TRANSFER_ATTEMPTS = 3;

/** Each of these ends the login. */
export type Failure =
  { readonly kind: 'refused' } | Extract<Answer, { kind: 'silence' | 'damaged' }>;

/** MIFARE Classic's commands as the firmware runs them: whole, with the card's ACKs hidden. */
export class ClassicCommands {
  /** Set while a login holds. */
  keyType?: ClassicLogin['keyType'];
  private uid = '';
  private lastFailure = { what: '', count: 0 };
  /** Since the last change to the card. */
  private lastRead?: { block: number; data: Buffer };
  private lastCalculation?: Buffer;

  constructor(
    private readonly target: FirmwareTarget,
    private readonly info: ChipInfo,
  ) {}

  async logIn(login: ClassicLogin): Promise<LoginOutcome> {
    const { target } = this;
    const key = keyBytes(login, this.info);
    const request = [...authenticationCommand(login), ...key, ...cipherUid(login)];
    this.logOut();
    if (!(await target.ensure(login.uid))) return 'damaged';
    const { status } = await target.exchange(request, AUTHENTICATION.expectedMicros);
    if (status === STATUS.authentication || status === STATUS.timeout) return 'silence';
    if (status !== STATUS.ok) return 'damaged';
    this.keyType = login.keyType;
    this.uid = login.uid.toString('hex');
    return 'accepted';
  }

  logOut(): void {
    this.keyType = this.lastRead = this.lastCalculation = undefined;
  }

  async read(block: number): Promise<Buffer | Failure> {
    const command = Buffer.of(READ, block);
    const { status, data } = await this.send(command, EXPECTED_MICROS.read);
    const failure = this.judge(command, status);
    if (failure) return failure;
    if (data.length !== BLOCK_SIZE) return damaged(status);
    this.lastRead = { block, data: Buffer.from(data) };
    return data;
  }

  async write(block: number, data: Buffer): Promise<Failure | undefined> {
    const command = Buffer.of(WRITE, block, ...data);
    this.lastRead = undefined;
    return this.judge(command, (await this.send(command, EXPECTED_MICROS.write)).status);
  }

  /** Decrement, increment or restore, which fill the card's buffer and change no block. */
  async calculate(code: number, block: number, operand: Buffer): Promise<Failure | undefined> {
    const command = (this.lastCalculation = Buffer.of(code, block, ...operand));
    return this.judge(command, (await this.send(command, EXPECTED_MICROS.value)).status);
  }

  async transfer(block: number): Promise<Failure | undefined> {
    const command = Buffer.of(TRANSFER, block);
    for (let attempt = 1; ; attempt++) {
      const { status } = await this.send(command, EXPECTED_MICROS.transfer);
      const wasMissed = status === STATUS.lost && attempt < TRANSFER_ATTEMPTS;
      if (wasMissed && (await this.calculateAgainIfUnchanged(block))) continue;
      this.lastRead = this.lastCalculation = undefined;
      return this.judge(command, status);
    }
  }

  /** Only the card can prove that a transfer without a response has not run. */
  private async calculateAgainIfUnchanged(block: number): Promise<boolean> {
    const { lastRead, lastCalculation } = this;
    if (lastRead?.block !== block || !lastCalculation) return false;
    const { status, data } = await this.send(Buffer.of(READ, block), EXPECTED_MICROS.read);
    if (status !== STATUS.ok || !data.equals(lastRead.data)) return false;
    return (await this.send(lastCalculation, EXPECTED_MICROS.value)).status === STATUS.ok;
  }

  private send(command: Buffer, expectedMicros: number): Promise<CardResponse> {
    return this.target.exchange(command, expectedMicros, changesCard(command));
  }

  private judge(command: Buffer, status: number): Failure | undefined {
    const what = `${this.uid} ${this.keyType ?? ''} ${command.toString('hex', 0, 2)}`;
    if (status === STATUS.ok) {
      if (this.lastFailure.what.startsWith(what)) this.lastFailure.count = 0;
      return undefined;
    }
    this.logOut();
    this.target.forget();
    const failure = `${what} ${status}`;
    const count = 1 + (failure === this.lastFailure.what ? this.lastFailure.count : 0);
    this.lastFailure = { what: failure, count: count % FAILURES_OF_A_REFUSAL };
    const isNak = status === STATUS.badFormat || status === STATUS.authentication;
    // After a write or transfer that went wrong, "refused" could hide that the block is torn.
    if (isNak || (!changesCard(command) && count === FAILURES_OF_A_REFUSAL))
      return { kind: 'refused' };
    return status === STATUS.timeout ? { kind: 'silence' } : damaged(status);
  }
}

const changesCard = ([code]: Buffer): boolean => code === WRITE || code === TRANSFER;
