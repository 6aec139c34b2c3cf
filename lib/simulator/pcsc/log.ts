const LOG_LENGTH = 2000;

export const hexOf = (bytes: Buffer | readonly number[]): string =>
  Buffer.from(bytes).toString('hex').toUpperCase();

/** Keeps the latest entries only, so that a reader can run for days. */
export function record<Entry>(log: Entry[], entry: Entry): void {
  if (log.push(entry) > LOG_LENGTH) log.shift();
}
