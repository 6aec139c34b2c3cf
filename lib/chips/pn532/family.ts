import { byteToHex } from '../../formats/hex';
import type { ChipFamily } from '../chip';
import { chipFailure } from '../failures';
import { Pn532 } from './driver';
import { COMMAND, MAX_CARD_BYTES } from './frames';
import { Radio, RF_ITEM } from './radio';
import { firmwareVersion, openSession, PN532_ID } from './session';
import { FirmwareTarget } from './target';
import { BAUD_RATES } from './uart-wire';

export { probe } from './session';

const KNOWN_VERSION = 0x16;
/** A selected card drops out at the first request and answers the second. The third is for noise. */
const SEARCH_RETRIES = 2;
/** No RATS: a card that also has ISO 14443-4 must stay a MIFARE card. */
const NOTHING_AUTOMATIC = 0x00;

export const PN532_FAMILY: ChipFamily = {
  runsWhenHigh: true,
  maxSpiHz: 5_000_000,
  usualSpiHz: 1_000_000,
  baudRates: BAUD_RATES,

  async connect(port, { name, technologies, speed, clock }) {
    const session = await openSession(port, speed, clock);
    const [id = 0, major = 0, minor = 0] = await firmwareVersion(session.link);
    if (id !== PN532_ID) {
      throw chipFailure(`The chip is no PN532: it gives its number as ${byteToHex(id)}.`);
    }
    const radio = new Radio(session.link, clock);
    await session.link.command(COMMAND.setParameters, [NOTHING_AUTOMATIC]);
    // A frame that the firmware sent again by itself could charge a card twice.
    await radio.configure(RF_ITEM.frameRetries, 0);
    await radio.configure(RF_ITEM.listRetries, 0, 0, SEARCH_RETRIES);
    await radio.write();
    session.link.checkChip = () => radio.checkForReset();
    const target = new FirmwareTarget(radio);
    await target.setUp();
    await radio.setField(false);

    const version = (major << 4) | (minor & 0x0f);
    const warning =
      version === KNOWN_VERSION
        ? undefined
        : `The PN532 has firmware ${major}.${minor}. It is driven as if it had 1.6.`;
    const info = {
      name,
      version,
      technologies,
      frameSize: MAX_CARD_BYTES,
      maxKbps: 106,
      hasFirmware: true,
      warning,
    };
    return new Pn532(session, radio, target, info);
  },
};
