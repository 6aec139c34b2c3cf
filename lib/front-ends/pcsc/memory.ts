import { NfcError, status, unsupported } from '../../errors';
import { type Commit, commit, VagueFailure } from '../../links/commit';
import {
  dataOf,
  innerStatusOf,
  isLacking,
  isSuccess,
  READ_BYTES,
  readBinary,
  statusWordOf,
} from './commands';
import type { Slot } from './slot';

export function noAnswer(): NfcError {
  const text = 'The reader got no answer from the card. Hold it still and closer, away from metal.';
  return new NfcError('TRANSMISSION', text, status('chip', 'timeout'));
}

/** A reader has one word for a refusal and for noise. Jobs believe a refusal only when it repeats. */
export class LikelyRefusal extends NfcError {
  constructor() {
    super('ACCESS_DENIED', 'The card refused the command.', status('mifare', 'nak4'));
  }
}

export async function readMemory(slot: Slot, address: number): Promise<Buffer> {
  const answer = await slot.send(readBinary(address));
  const data = dataOf(answer);
  if (data?.length === READ_BYTES) return data;
  slot.noteFailure();
  if (isLacking(statusWordOf(answer)))
    throw unsupported("This reader cannot read this card's memory.");
  throw data || statusWordOf(answer) === undefined ? noAnswer() : new LikelyRefusal();
}

/** Sends a command that makes the card write. `purpose` completes "This reader cannot". */
export async function changeMemory(slot: Slot, command: Buffer, purpose: string): Promise<Commit> {
  const sent = await commit(async () => {
    const answer = await slot.send(command);
    const word = innerStatusOf(answer);
    if (isSuccess(word)) return;
    slot.noteFailure();
    if (isLacking(word)) throw unsupported(`This reader cannot ${purpose}.`);
    throw word === undefined ? noAnswer() : new VagueFailure();
  });
  if (sent.failure?.code === 'UNSUPPORTED') throw sent.failure;
  return sent;
}
