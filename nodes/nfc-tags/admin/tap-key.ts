/** A recent tap that the sidebar asks a list about. */
export interface AskedTap {
  readonly uid: string;
  /** The id of the keyboard reader, if `uid` is typed text. */
  readonly typedAt?: string;
}

/** Keeps typed text apart from a UID that looks the same. */
export const tapKey = ({ uid, typedAt }: AskedTap): string =>
  typedAt === undefined ? uid : `${typedAt} typed ${uid}`;
