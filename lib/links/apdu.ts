/** Sends one APDU and gives the card's whole answer. */
export type Transceive = (apdu: Buffer) => Promise<Buffer>;

/** One card that speaks ISO-DEP, which is ISO 14443-4. */
export interface ApduLink {
  /**
   * Takes up the dialogue as an earlier job has left it, or begins a new one if the card has
   * dropped that. All its APDUs together get `limitMs`. The card executes each at most once: after
   * OUTCOME_UNKNOWN it may have done so, and after any other error it has not.
   */
  open(limitMs?: number): Promise<Transceive>;
}
