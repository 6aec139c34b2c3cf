import { hasCode } from '../../errors';
import { nfcDepLinkOf, requirePeerLength } from '../peer';
import type { CardSession } from '../session';

/** For a whole job, with its retries. */
const LIMIT_MS = 20_000;
/** A phone sends once its user has touched the screen. */
const PUT_WAIT_MS = 10_000;
const ATTEMPTS = 3;

/** Repeats work whose failure has left nothing with the peer. */
async function retrying<T>(
  { clock }: CardSession,
  work: (deadline: number) => Promise<T>,
): Promise<T> {
  const deadline = clock.now() + LIMIT_MS;
  for (let attempt = 1; ; attempt++) {
    try {
      return await work(deadline);
    } catch (error) {
      // A peer that has dropped its link is as silent as one that has gone.
      const mayPass = hasCode(error, 'TRANSMISSION', 'CARD_GONE');
      if (!mayPass || attempt === ATTEMPTS || clock.now() >= deadline) throw error;
    }
  }
}

/** Puts the message to the peer's SNEP server, at most once. */
export async function sendToPeer(session: CardSession, message: Buffer): Promise<void> {
  const link = nfcDepLinkOf(session);
  requirePeerLength(message);
  await retrying(session, async (deadline) => (await link.openSnep(deadline)).put(message));
}

/**
 * Gives a message that the peer has put, or else the one that its server gives, or else waits for a
 * Put. It has no bytes if the peer has nothing to say.
 */
export async function receiveFromPeer(session: CardSession): Promise<Buffer> {
  const { clock, turn } = session;
  const link = nfcDepLinkOf(session);
  const waitUntil = clock.now() + PUT_WAIT_MS;
  const receive = async (deadline: number): Promise<Buffer> => {
    let snep = await link.openSnep(deadline);
    let message = await snep.get();
    for (let isComing = true; !message && (isComing || clock.now() < waitUntil);) {
      isComing = await snep.listen();
      message = link.takeMessage();
      if (!message && (await turn.giveWay())) snep = await link.openSnep(deadline);
    }
    return message ?? link.takeMessage() ?? Buffer.of();
  };
  const receiveOrKeep = async (deadline: number): Promise<Buffer> =>
    link.takeMessage() ??
    receive(deadline).catch((error: unknown) => {
      // A message that is whole counts, even if the peer has gone right after it.
      const message = hasCode(error, 'TRANSMISSION', 'CARD_GONE') && link.takeMessage();
      if (message) return message;
      throw error;
    });
  return retrying(session, receiveOrKeep);
}
