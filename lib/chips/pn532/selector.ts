import type { Selector } from '../chip';
import type { Answer, Frame } from '../frames';
import type { Radio } from './radio';
import { exchangeRaw, isSelect } from './raw-frames';
import type { FirmwareTarget } from './target';

const REQA: Frame = {
  data: Buffer.of(0x26),
  lastBits: 7,
  crc: 'none',
  timeoutMicros: 300,
  expectedBytes: 0,
};
const HLTA: Frame = {
  data: Buffer.of(0x50, 0x00),
  crc: 'send',
  timeoutMicros: 1100,
  expectedBytes: 0,
};
/** A Classic, with no further cascade level and no ISO 14443-4. */
const SAK = { mask: 0x2c, classic: 0x08 };
const REMEMBERED_CLASSICS = 32;
/** The first trial waits until a tap's jobs are over. After one that fails, the next waits longer. */
const TRIAL = { afterPolls: 10, slower: 10, requests: 6 };

/**
 * Selects known cards with the firmware's search, which takes one command for all their frames.
 * Whether it wakes a halted card, and whether it resets the field first, is unconfirmed. A Classic
 * needs it for its login in any case. Polls use it only once it has passed a trial on this chip.
 */
export class FirmwareSelector implements Selector {
  /** By the last four bytes of their UIDs, oldest first. */
  private readonly classics = new Set<number>();
  private hasPassedTrial = false;
  private lonePolls = 0;
  private pollsBeforeTrial = TRIAL.afterPolls;
  /** A card that was woken from its halt goes back to it at the next request, so polls need no HLTA. */
  private owesHalt = false;

  constructor(
    private readonly radio: Radio,
    private readonly target: FirmwareTarget,
    private readonly stopCrypto: () => Promise<void>,
  ) {}

  async select(uid: Buffer): Promise<boolean> {
    // How the card answers the next wake-up tells a refusal from noise, and a search would hide that.
    if (this.target.hasFailed) return false;
    return this.classics.has(uid.readUInt32BE(uid.length - 4)) && this.list(uid);
  }

  async confirm(uid: Buffer, isExpendable: boolean): Promise<boolean> {
    if (!this.hasPassedTrial) {
      this.lonePolls = isExpendable ? this.lonePolls + 1 : 0;
      if (this.lonePolls < this.pollsBeforeTrial) return false;
      this.pollsBeforeTrial *= TRIAL.slower;
    }
    if (!(await this.list(uid))) return false;
    this.target.forget();
    this.hasPassedTrial ||= await this.fallsBackToHalt();
    this.owesHalt = true;
    if (!this.hasPassedTrial) await this.haltConfirmed();
    return true;
  }

  /** Sends a frame of the caller's, and learns from its answer. */
  async exchange(frame: Frame): Promise<Answer> {
    if (frame.lastBits === REQA.lastBits && frame.data.equals(REQA.data)) {
      // A poll begins.
      this.owesHalt = this.target.hasFailed = false;
    }
    await this.haltConfirmed();
    const answer = await exchangeRaw(this.radio, frame);
    if (answer.kind === 'silence') return answer;
    if (this.radio.settings.protocol.technology !== 'A') this.lonePolls = 0;
    else if (answer.kind === 'data' && isSelect(frame)) this.noteSak(frame, answer.data);
    return answer;
  }

  /** Before anything else that the card could take for a command of its own. */
  async haltConfirmed(): Promise<void> {
    if (!this.owesHalt) return;
    this.owesHalt = false;
    await exchangeRaw(this.radio, HLTA);
  }

  fieldIsOff(): void {
    this.owesHalt = false;
  }

  private async list(uid: Buffer): Promise<boolean> {
    // A search for a card that has gone must not take the power from the others.
    if (this.target.dropsFieldInVain) return false;
    await this.stopCrypto();
    this.owesHalt = false; // The search begins with a request.
    return this.target.list(uid);
  }

  /** A card that has lost its power in the search answers every second request. */
  private async fallsBackToHalt(): Promise<boolean> {
    for (let request = 0; request < TRIAL.requests; request++) {
      if ((await exchangeRaw(this.radio, REQA)).kind !== 'silence') return false;
    }
    return true;
  }

  private noteSak({ data }: Frame, [sak = 0]: Buffer): void {
    const { classics } = this;
    const level = data.readUInt32BE(2);
    classics.delete(level);
    if ((sak & SAK.mask) === SAK.classic) classics.add(level);
    const [oldest = 0] = classics;
    if (classics.size > REMEMBERED_CLASSICS) classics.delete(oldest);
  }
}
