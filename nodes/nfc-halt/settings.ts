import { cardReader, wait } from '../shared/settings';

export const settings = { reader: cardReader, wait } as const;
