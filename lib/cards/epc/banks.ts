import type { Bank } from '../../links/epc';
import type { CardSession } from '../session';

export interface BankPlace {
  /** Which memory of an ISO 18000-3 mode 3 tag. Other cards ignore it. */
  readonly bank?: Bank;
}

/** A block is a word of 2 bytes here. */
export function readBank(
  session: CardSession,
  {
    bank = 'user',
    block,
    count = 1,
  }: BankPlace & { readonly block: number; readonly count?: number },
): Promise<Buffer> {
  return session.link('mode3').read(bank, block, count);
}
