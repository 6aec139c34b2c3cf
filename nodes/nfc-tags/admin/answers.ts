/** What the routes of a list give the editor. */
import type { TagEvent } from '../../../lib/tags/history';
import type { ListState, SeenTag } from '../../../lib/tags/tag-list';

export interface ListOverview extends Partial<ListState> {
  readonly id: string;
  readonly name: string;
  /** Why nobody gets in. */
  readonly error?: string;
  readonly isSecure?: boolean;
  /** How long it still waits for the next card. */
  readonly secondsLeft?: number;
}

export interface FoundTag extends SeenTag {
  /** Why it would be refused. */
  readonly reason?: string;
}

export interface FoundEvent extends TagEvent {
  /** Its card was refused for not being on the list, and still is not. */
  readonly canName: boolean;
}

export interface Found<Row> {
  readonly rows: readonly Row[];
  /** How many more there are. */
  readonly left: number;
}

export interface Findings {
  readonly cards: Found<FoundTag>;
  readonly events: Found<FoundEvent>;
  /** The names of those among the readers' recent taps that are on the list, by `tapKey`. */
  readonly names: Readonly<Record<string, string>>;
  /** For those that the list lacks and could take, the id to add, by `tapKey`. */
  readonly newIds: Readonly<Record<string, string>>;
}
