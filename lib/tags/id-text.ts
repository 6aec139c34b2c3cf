import type { CardId } from './card-id';

/** A star stands for the bytes that are not known. The editor uses it too. */
export function idText({ id, part }: CardId, separator = ''): string {
  const bytes = id.replace(/..(?!$)/g, `$&${separator}`);
  return `${part === 'last' ? '*' : ''}${bytes}${part === 'first' ? '*' : ''}`;
}
