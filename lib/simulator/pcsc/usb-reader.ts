/** A USB reader as the system's driver sees it. The calls come one at a time, and take their time. */
export interface UsbReader {
  /** As the driver gives it. pcscd appends two numbers. */
  readonly name: string;
  /** What the reader believes, which lags behind the field as its own polling does. */
  readonly hasCard: boolean;
  /** Is called when `hasCard` has changed. Gives the function that ends that. */
  watch(onChange: () => void): () => void;
  /** A warm reset if the card has power. Gives the ATR, or undefined if no card answers. */
  powerUp(): Promise<Buffer | undefined>;
  powerDown(): Promise<void>;
  /** Undefined if the exchange fails with no status word. */
  transmit(command: Buffer): Promise<Buffer | undefined>;
  /** An escape command, which needs no card. Undefined if the reader has none like it. */
  control(command: Buffer): Promise<Buffer | undefined>;
}
