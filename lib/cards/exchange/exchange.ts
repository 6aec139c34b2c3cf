import { invalidInput, NfcError, status } from '../../errors';
import { isEpcTechnology } from '../../formats/technologies';
import { onlyReadsEpc } from '../../links/epc';
import { isUnheard } from '../../links/repeat';
import { apduLinkOf } from '../apdu-job';
import { requireDangerAllowed } from '../guards';
import { nfcDepLinkOf, requirePeerLength } from '../peer';
import type { CardSession } from '../session';
import { dangerOfApdu, isKnownRead, UNKNOWN_FRAME } from './dangers';

export interface ExchangeOptions {
  readonly data: Buffer;
  readonly allowDangerous?: boolean;
}

const PEER_LIMIT_MS = 10_000;
const VICINITY_MODE = { mask: 0x24, addressed: 0x20 };

/** Has the card execute an APDU, at most once, and gives its whole answer. */
export async function exchangeApdu(
  session: CardSession,
  { data, allowDangerous }: ExchangeOptions,
): Promise<Buffer> {
  if (session.type === 'nfc-dep') {
    const message = 'Choose "data for a peer" in nfc-exchange. This device takes no APDUs.';
    throw new NfcError('WRONG_CARD_TYPE', message);
  }
  const danger = dangerOfApdu(data, session.type);
  if (danger) requireDangerAllowed(allowDangerous, `This command ${danger}.`);
  const transceive = await apduLinkOf(session).open();
  return transceive(data);
}

/** Gives a peer the data, at most once, and gives its whole answer. */
export async function exchangeWithPeer(
  session: CardSession,
  { data }: ExchangeOptions,
): Promise<Buffer> {
  const link = nfcDepLinkOf(session);
  requirePeerLength(data);
  return link.exchange(data, session.clock.now() + PEER_LIMIT_MS);
}

/** Sends one frame, once. The CRC is added and taken off. An ACK or NAK comes as one byte. */
export async function exchangeRaw(
  session: CardSession,
  { data, allowDangerous, timeout }: ExchangeOptions & { readonly timeout: number },
): Promise<Buffer> {
  const { technology } = session;
  if (isEpcTechnology(technology)) throw onlyReadsEpc();
  const isRead = isKnownRead(technology, data);
  if (!isRead) requireDangerAllowed(allowDangerous, UNKNOWN_FRAME);
  if (!isRead && !isAddressed(session, data)) {
    throw invalidInput("The frame must carry this card's UID, or other cards would obey it too.");
  }
  const answer = await session.link('raw').send(data, timeout);
  if (!isUnheard(answer)) return answer;

  const isSilent = answer === 'silence';
  const what = isSilent
    ? `The card did not answer within ${timeout} ms.`
    : 'The answer is damaged.';
  const cause = status('chip', isSilent ? 'timeout' : 'integrity');
  throw isRead
    ? new NfcError('TRANSMISSION', `${what} Check that the card has this command.`, cause)
    : new NfcError(
        'OUTCOME_UNKNOWN',
        `${what} It may or may not have carried the command out.`,
        cause,
      );
}

/** Type A and type B cards are selected beforehand. The others are named in each frame. */
function isAddressed({ technology, uid }: CardSession, data: Buffer): boolean {
  if (technology === 'F') return data.subarray(2, 10).equals(uid);
  if (technology !== 'V') return true;
  const hasAddress = (data.readUInt8(0) & VICINITY_MODE.mask) === VICINITY_MODE.addressed;
  // A maker's own commands have its code before the UID.
  return hasAddress && data.subarray(2, 11).includes(Buffer.from(uid).reverse());
}
