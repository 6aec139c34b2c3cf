import { invalidInput } from '../../errors';
import type { Chosen } from '../chips/quirks';
import { defaultsOf, variantsOf } from '../choices';

/**
 * Each reading of a fact about USB readers that no source confirms. The first choice is the default,
 * and the strictest of those that leave a feature in reach. A driver must be right under all.
 */
export const USB_QUIRK_CHOICES = {
  /** What a reset does to a card that has power. A power cycle always selects it again. */
  warmReset: ['nothing', 'selects', 'cycles-field'],
  /** When the reader selects a storage card again by itself. */
  selectsAgain: ['never', 'after-failed-login', 'before-login', 'after-any-failure'],
  /** When a command that the card failed shows as a removal, which a new arrival follows. */
  failureShowsRemoval: ['never', 'at-next-poll', 'at-once'],
  powerCycleShowsRemoval: ['never', 'at-next-poll', 'at-once'],
  /** A power cycle that finds another card takes it without a word, or shows a removal. */
  otherCardAtPowerUp: ['taken', 'removal'],
  /** The look at an idle storage card. Selecting ends any login but a Classic's, which it spares. */
  presenceCheck: ['harmless', 'selects'],

  /** The answer to an APDU that the card did not answer. */
  failedApdu: ['6300', 'empty', 'none'],
  /** The status word of a failure, on all but the ACR122U. */
  failureWord: ['by-command', '6300', '6982', '6983', '6986', '6581', '6A82'],
  /** The standard value command reports in a data object and ends in 90 00, or by its status word. */
  valueAnswer: ['object', 'status-word'],

  /** An ACR122U puts the whole ATS in the ATR. */
  wholeAtsInAtr: [true, false],
  /** What FF CA 01 gives, on all but the ACR122U. */
  atsAnswer: ['historical', 'whole'],
  /** What the ATR holds of a type B card, on all but the ACR122U. */
  typeBInAtr: ['summary', 'atqb'],
  /** All but the ACR122U name an Ultralight C, and call any tag with GET_VERSION an EV1. */
  namesType2Products: [false, true],
  vicinityUid: ['low-first', 'high-first'],

  omnikeyVolatileKeys: [false, true],
  /** An Identiv's key slots are 0 and 1, or 60 and 61. */
  identivSlots: ['numbers', 'key-types'],
  /** The ACR1252U, the RC-S300 and the unknown reader have their value commands. */
  unconfirmedValues: [true, false],
  /** The ACR1252U and the Omnikeys have transparent sessions, and the Identiv has FF EF. */
  unconfirmedRawFrames: [true, false],

  /** Version 1 answers a pass-through with 61 and a length, and waits for FF C0. */
  acr122uFirmware: [2, 1],
  /** An ACK or NAK under D4 42, with the CRC check on. */
  passThroughNibble: ['crc-error', 'crc-error-with-data', 'data', 'timeout'],
  /** An ACR122U puts 90 00 after the answer to a bare FeliCa frame. */
  felicaStatusWord: [true, false],

  /** An ACK or NAK in a transparent session. `byte` does not tell that it has four bits. */
  sessionNibble: ['no-answer', 'bits', 'byte', 'crc-error'],
  /** Frames are refused until the session has chosen a protocol. */
  sessionNeedsProtocol: [true, false],
  standardCommandsInSession: [false, true],
  /** What the end of a session does. Only `keeps-card` keeps a tag's login. */
  sessionEnd: ['selects', 'keeps-card', 'deselects'],
  /** A session that nobody ends goes on after a reset or a power cycle. */
  sessionOutlastsReset: [true, false],
} as const;

export type UsbQuirks = Chosen<typeof USB_QUIRK_CHOICES>;

const CHOICES = new Map(Object.entries<readonly unknown[]>(USB_QUIRK_CHOICES));

/** Every reading that is not the default, one at a time, for a suite to sweep. */
export const USB_QUIRK_VARIANTS: readonly Partial<UsbQuirks>[] = variantsOf(USB_QUIRK_CHOICES);

export function chooseUsbQuirks(given: Partial<UsbQuirks> = {}): UsbQuirks {
  const chosen = defaultsOf(USB_QUIRK_CHOICES);
  for (const [name, value] of Object.entries<unknown>(given)) {
    const choices = CHOICES.get(name);
    if (!choices) throw invalidInput(`"${name}" is no quirk of a simulated USB reader.`);
    if (value === undefined) continue;
    if (!choices.includes(value)) {
      throw invalidInput(`The quirk "${name}" takes ${choices.join(', ')}.`);
    }
    chosen[name] = value;
  }
  return chosen as UsbQuirks;
}
