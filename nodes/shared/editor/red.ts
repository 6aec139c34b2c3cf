/** The part of the editor's API that the nodes use. */

import type { Setting } from '../setting-types';

export type Value = string | number | boolean;

export interface Translator {
  /** Translates a key of the node's strings.json. The result is text, never HTML. */
  _(key: string, values?: Record<string, unknown>): string;
}

export interface EditorNode extends Translator {
  readonly id: string;
  readonly name?: string;
  /** Edited since the last deploy. */
  readonly changed?: boolean;
  readonly type: string;
  /** Those typed since the last deploy. */
  readonly credentials?: Readonly<Record<string, unknown>>;
  readonly _def: NodeDefinition;
  readonly [setting: string]: unknown;
}

export interface Property {
  readonly value: Value;
  readonly required?: boolean;
  /** The type of the config node that it refers to. */
  readonly type?: string;
  /** The editor itself ignores these two. */
  readonly setting?: Setting;
  readonly choices?: readonly string[];
  /** The editor takes a string as the reason only from a function that declares both parameters. */
  validate?(this: EditorNode, value: Value | undefined, options: { label?: string }): true | string;
}

export interface NodeDefinition {
  readonly category: string;
  readonly color?: string;
  readonly icon?: string;
  readonly inputs?: 0 | 1;
  readonly outputs?: number;
  readonly defaults: Readonly<Record<string, Property>>;
  readonly credentials?: Readonly<Record<string, { type: 'text' | 'password' }>>;
  readonly button?: { enabled(this: EditorNode): boolean; onclick(this: EditorNode): void };
  paletteLabel?(this: Translator): string;
  label(this: EditorNode): string;
  labelStyle?(this: EditorNode): string;
  outputLabels?(this: EditorNode, index: number): string;
  oneditprepare?(this: EditorNode): void;
  oneditsave?(this: EditorNode): void;
  onpaletteadd?(this: Translator & { readonly type: string }): void;
  onpaletteremove?(): void;
}

export interface InputType {
  readonly value: string;
  readonly label: string;
  readonly icon?: string;
  readonly hasValue?: boolean;
  readonly options?: readonly { value: string; label: string }[];
}

interface Editor {
  readonly nodes: {
    registerType(type: string, definition: NodeDefinition): void;
    getType(type: string): (NodeDefinition & Translator) | undefined;
    node(id: string): EditorNode | null | undefined;
    eachConfig(visit: (node: EditorNode) => void): void;
  };
  readonly sidebar: {
    addTab(tab: Readonly<Record<string, unknown>>): void;
    removeTab(id: string): void;
    show(id: string): void;
  };
  readonly events: Record<
    'on' | 'off',
    (event: 'workspace:change', listener: (change: { workspace: string }) => void) => void
  >;
  readonly utils: {
    validateTypedProperty(value: string, type: string, options: object): boolean | string;
  };
  readonly user: { hasPermission(permission: string): boolean };
  /** Unlike navigator.clipboard, it works on plain http. */
  readonly clipboard: { copyText(text: string, near: JQuery, messageKey: string): boolean };
  /** The text is HTML. */
  notify(text: string, type: 'success' | 'warning' | 'error'): void;
  notify(content: JQuery, options: { modal: true; fixed: true }): { close(): void };
}

declare global {
  const RED: Editor;
  interface JQuery {
    typedInput(options: {
      default: string;
      typeField: JQuery;
      types: (string | InputType)[];
    }): void;
    typedInput(part: 'type' | 'value'): string;
    typedInput(part: 'value', value: string): void;
  }
}
