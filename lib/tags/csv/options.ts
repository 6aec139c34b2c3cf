import type { UidFormat } from '../../formats/uid';

export const DATE_ORDERS = ['day-first', 'month-first'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

export const CODE_PAGES = [
  'windows-1252',
  'windows-1250',
  'windows-1251',
  'macintosh',
  'shift_jis',
  'gbk',
] as const;

/** What a file cannot tell by itself. */
export interface ImportOptions {
  readonly uidFormat?: UidFormat;
  /** For a file that is neither UTF-8 nor UTF-16. */
  readonly codePage?: (typeof CODE_PAGES)[number];
  readonly dateOrder?: DateOrder;
}
