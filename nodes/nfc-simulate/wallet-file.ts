import { messageOf } from '../../lib/errors';
import { DurableFile } from '../../lib/files/durable-file';
import { isObject } from '../../lib/formats/loose-values';
import type { CardOptions } from '../../lib/simulator/cards/catalog';
import {
  fromStored,
  restoreFields,
  storeFields,
  toStored,
} from '../../lib/simulator/cards/lasting';
import type { Wallet } from './wallet';

const VERSION = 1;
/** A job of many writes is saved once or twice, and not for each block. */
const SAVE_AFTER_MS = 500;

/** Keeps a wallet's cards through a restart. Nothing here fails: trouble is reported. */
export class WalletFile {
  /** The wallet must not be used before this. */
  readonly loaded: Promise<void>;
  private readonly file: DurableFile;
  /** False if the file could be neither read nor kept, so that a save would destroy it. */
  private mayReplace = false;
  private timer?: NodeJS.Timeout;
  private latest = { text: '', written: Promise.resolve() };
  private isFailing = false;

  constructor(
    path: string,
    private readonly wallet: Wallet,
    private readonly report: (text: string) => void,
  ) {
    this.file = new DurableFile(path);
    this.loaded = this.load().catch((error: unknown) => {
      report(`The simulated cards cannot be read, and will not be saved: ${messageOf(error)}`);
    });
  }

  /** Resolves once the cards as they are now are on the disk. */
  save(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    const text = this.text;
    if (this.mayReplace && text !== this.latest.text) {
      this.latest = { text, written: this.write(text) };
    }
    return this.latest.written;
  }

  private get text(): string {
    const cards = this.wallet.entries.map(({ options, card }) => ({
      options: toStored(options),
      content: storeFields(card.lasting),
    }));
    return JSON.stringify({ version: VERSION, cards });
  }

  private async write(text: string): Promise<void> {
    try {
      await this.file.replace(text);
      this.isFailing = false;
    } catch (error) {
      if (!this.isFailing) this.report(`The simulated cards cannot be saved: ${messageOf(error)}`);
      this.isFailing = true;
      this.latest.text = '';
    }
  }

  private async load(): Promise<void> {
    const content = await this.file.read();
    const flaw = content && this.takeCardsFrom(content.toString());
    if (content && flaw) {
      const kept = await this.file.keepDamaged(content);
      this.report(`${this.file.path} ${flaw}. It is kept as ${kept}, and those cards start blank.`);
    }
    this.mayReplace = true;
    if (flaw) await this.save();
    else this.latest.text = this.text;
    this.wallet.onChange = () => {
      this.timer ??= setTimeout(() => void this.save(), SAVE_AFTER_MS).unref();
    };
  }

  /** Takes every card that is sound, and says what is wrong. It quotes nothing, as cards hold keys. */
  private takeCardsFrom(text: string): string | undefined {
    let stored: unknown;
    try {
      stored = JSON.parse(text);
    } catch {
      return 'is damaged';
    }
    if (!isObject(stored)) return 'is damaged';
    if (Number(stored.version) > VERSION) return 'was written by a later release';
    if (stored.version !== VERSION || !Array.isArray(stored.cards)) return 'is damaged';
    const lost = stored.cards.filter((card) => !this.takeCard(card)).length;
    return lost ? `is damaged in ${lost} of its ${stored.cards.length} cards` : undefined;
  }

  private takeCard(stored: unknown): boolean {
    try {
      const { options, content } = stored as Record<string, unknown>;
      this.wallet.load(fromStored(options) as CardOptions, (card) =>
        restoreFields(card.lasting, content),
      );
      return true;
    } catch {
      return false;
    }
  }
}
