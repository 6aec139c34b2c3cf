import { COMMAND, STATUS } from './frames';
import type { Outlook } from './link';
import { type CardResponse, grantedMicros, type Radio } from './radio';

const CASCADE_TAG = 0x88;
const [ONE_CARD, TYPE_A, FIRST_TARGET] = [1, 0, 1];
/** After the count, the target's number, the ATQA and the SAK. */
const UID_LENGTH_AT = 5;
/** The longest that a MIFARE card works on a command. */
const MIFARE_TIMEOUT_MICROS = 10_000;
const LISTING: Outlook = { dataBytes: 16, expectedMicros: 4000, longestMicros: 200_000 };
/** So many in vain are not put down to noise. */
const LISTINGS_BEFORE_FIELD_RESET = 4;
/** A search for this leaves the cards in the field alone. */
const NO_SUCH_UID = Buffer.alloc(4);

/** The UID as the cascade levels carry it. */
function withCascadeTags(uid: Buffer): number[] {
  if (uid.length <= 4) return [...uid];
  return [CASCADE_TAG, ...uid.subarray(0, 3), ...withCascadeTags(uid.subarray(3))];
}

/** Gives whether the firmware has found and selected that card. */
async function listCard(radio: Radio, uid: Buffer): Promise<boolean> {
  const request = [ONE_CARD, TYPE_A, ...withCascadeTags(uid)];
  await radio.writeKnownChanges();
  const response = await radio.link.command(COMMAND.inListPassiveTarget, request, LISTING);
  radio.forgetFraming();
  // Some firmware leaves the cascade tags in.
  const end = UID_LENGTH_AT + 1 + (response[UID_LENGTH_AT] ?? 0);
  return response[0] === ONE_CARD && response.subarray(end - 4, end).equals(uid.subarray(-4));
}

/**
 * The card that the firmware runs MIFARE Classic's commands on. What it makes of a card that raw
 * frames have selected is not documented, so it lists the card itself after any raw frame and any
 * failure. From there on the commands are those that libnfc sends.
 */
export class FirmwareTarget {
  /** The firmware switches the field off after a search in vain. */
  dropsFieldInVain = false;
  /** The last exchange has gone wrong. */
  hasFailed = false;
  private listed?: Buffer;

  constructor(private readonly radio: Radio) {}

  /** A search makes the firmware load its analog settings for type A. It may leave the field on. */
  async setUp(): Promise<void> {
    await listCard(this.radio, NO_SUCH_UID);
    this.dropsFieldInVain = !(await this.radio.hasField());
  }

  forget(): void {
    this.listed = undefined;
  }

  /** If the firmware's search should not wake a halted card, the field is dropped as a last resort. */
  async ensure(uid: Buffer): Promise<boolean> {
    if (this.listed?.equals(uid)) return true;
    for (let attempt = 0; attempt < LISTINGS_BEFORE_FIELD_RESET; attempt++) {
      if (await this.list(uid)) return true;
    }
    await this.radio.setField(false);
    await this.radio.setField(true);
    return this.list(uid);
  }

  /** InDataExchange. One that `changesCard` is never sent twice, and may end as `STATUS.lost`. */
  async exchange(
    bytes: Iterable<number>,
    expectedMicros: number,
    changesCard = false,
  ): Promise<CardResponse> {
    const { radio } = this;
    await radio.setTimeout(MIFARE_TIMEOUT_MICROS);
    // The search has set all else.
    await radio.writeOnly(radio.settings.tuned);
    const response = await radio.toCard(COMMAND.inDataExchange, [FIRST_TARGET, ...bytes], {
      dataBytes: 17,
      expectedMicros,
      longestMicros: 4 * grantedMicros(MIFARE_TIMEOUT_MICROS),
      ifLost: changesCard ? [STATUS.lost] : undefined,
    });
    this.hasFailed = response.status !== STATUS.ok;
    if (response.status === STATUS.ok || response.status === STATUS.lost) return response;
    this.forget();
    radio.forgetFraming();
    await radio.checkField();
    return response;
  }

  async list(uid: Buffer): Promise<boolean> {
    const { radio } = this;
    const isListed = await listCard(radio, uid);
    this.listed = isListed ? uid : undefined;
    if (isListed) radio.heardCard();
    else if (!(await radio.hasField())) {
      await radio.checkForReset();
      this.dropsFieldInVain = true;
      await radio.setField(true);
    }
    return isListed;
  }
}
