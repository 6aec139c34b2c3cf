/** A card's data in one field of a form or one cell of a sheet. The editor uses these too. */

/** Text stays text unless it is an object, a list, a quoted string, or a plain number or boolean. */
export function textToData(text: string): unknown {
  const trimmed = text.trim();
  if (trimmed === '') return null;
  try {
    const value: unknown = JSON.parse(trimmed);
    // As a number, 1.10 or 12E4 would lose what was written.
    const isExact = /^["[{]/.test(trimmed) || JSON.stringify(value) === trimmed;
    return isExact && value !== null ? value : trimmed;
  } catch {
    return trimmed;
  }
}

export function dataToText(data: unknown): string {
  if (data === undefined) return '';
  return typeof data === 'string' && textToData(data) === data ? data : JSON.stringify(data);
}
