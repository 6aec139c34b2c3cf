/** Linux's key codes are positions, and readers type as on a US keyboard. Each row has its first code. */
const ROWS: readonly (readonly [first: number, plain: string, shifted?: string])[] = [
  [2, '1234567890-=', '!@#$%^&*()_+'],
  [16, 'qwertyuiop[]', 'QWERTYUIOP{}'],
  [30, "asdfghjkl;'`", 'ASDFGHJKL:"~'],
  [43, '\\zxcvbnm,./', '|ZXCVBNM<>?'],
  [57, ' '],
  // The keypad, which gives digits whatever the state of Num Lock.
  [55, '*'],
  [71, '789-456+1230.'],
  [98, '/'],
  [117, '='],
  [121, ','],
];

/** Enter, the keypad's Enter, and Tab. */
export const END_KEYS: readonly number[] = [28, 96, 15];
export const SHIFT_KEYS: readonly number[] = [42, 54];
export const CAPS_LOCK = 58;
export const NUM_LOCK = 69;

export function characterOf(code: number, hasShift: boolean, hasCaps: boolean): string | undefined {
  for (const [first, plain, shifted = plain] of ROWS) {
    const character = plain[code - first];
    if (character === undefined) continue;
    const isShifted = hasShift !== (hasCaps && /[a-z]/.test(character));
    return isShifted ? shifted[code - first] : character;
  }
  return undefined;
}
