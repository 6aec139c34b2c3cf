/**
 * How a node's settings.ts describes a setting. The table gives the node's form, row by row in its
 * order, the editor's checks and the runtime's values. A row's label is the string `label.<name>`.
 */

/** The choices of other settings for which a setting is used. */
export type Condition = Readonly<Record<string, readonly string[]>>;

interface Row<Value> {
  /** What a saved flow that lacks the setting gets. It never changes once it is released. */
  readonly value: Value;
  /** What a node dragged from the palette gets, if that is not `value`. */
  readonly fresh?: Value;
  /** The name of a Font Awesome 4 icon. */
  readonly icon?: string;
  readonly when?: Condition;
  /** Rows in a run with the same section are folded under the string `label.<section>`. */
  readonly section?: string;
}

interface Input {
  /** The node can do without it. */
  readonly optional?: true;
  /** It is `msg.payload` in a new node, and in a saved flow that lacks it. */
  readonly isPayload?: true;
}

export interface NumberSetting extends Row<number | ''>, Input {
  readonly min: number;
  readonly max: number;
  /** The form says what kind of place on a card the number is. */
  readonly hint?: 'block' | 'page';
  /** The string `unit.<unit>` follows a narrow input. */
  readonly unit?: string;
}

export interface ChoiceSetting extends Row<string>, Input {
  readonly choices: readonly string[];
  /** If its source gives nothing, that is an error and not the default. */
  readonly neverAssumed?: true;
}

/** The runtime gives undefined for an empty one, whether or not it is optional. */
export interface TextSetting extends Row<string>, Input {
  /** It is hex, so a number is refused: its decimal digits would be read as another value. */
  readonly isHex?: true;
}

/** Any value, which is handed on as it is. The form takes text or JSON. */
export interface ContentSetting extends Row<''>, Input {
  readonly isContent: true;
}

/** A tick. Only the node can set it. */
export type FlagSetting = Row<boolean>;

/** The id of a config node. Only the node can set it. */
export interface ReferenceSetting extends Row<''> {
  readonly type: string;
  readonly required: boolean;
}

export type InputSetting = NumberSetting | ChoiceSetting | TextSetting | ContentSetting;
export type Setting = InputSetting | FlagSetting | ReferenceSetting;
export type SettingTable = Readonly<Record<string, Setting>>;

/** In a node that takes messages, such a setting is a typed input. */
export const isInput = (setting: Setting): setting is InputSetting =>
  typeof setting.value !== 'boolean' && !('type' in setting);

/** Sources for which the saved value is the name of a place. */
export const PLACES = ['msg', 'flow', 'global', 'env'] as const;
export type Place = (typeof PLACES)[number];
export const isPlace = (source: unknown): source is Place => PLACES.some((one) => one === source);

/** Where a typed input's source is saved: a place, `value`, `json` or `none`. */
export const sourceName = (name: string): string => `${name}Source`;

/** An environment variable, whose value is known only at the deploy. */
export const isVariable = (value: string): boolean => /^\$[{(]\w+[})]$/.test(value);

/** A choice that is not in its list is made by a message or a variable, so it may be any. */
export function holds(
  table: SettingTable,
  condition: Condition,
  choiceOf: (name: string) => string,
): boolean {
  return Object.entries(condition).every(([name, choices]) => {
    const [setting, choice] = [table[name], choiceOf(name)];
    const isKnown = setting && 'choices' in setting && setting.choices.includes(choice);
    return !isKnown || choices.includes(choice);
  });
}
