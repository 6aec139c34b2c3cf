import { cardReader, obeyReset, wait } from '../shared/settings';

export const settings = { reader: cardReader, wait, obeyReset } as const;
