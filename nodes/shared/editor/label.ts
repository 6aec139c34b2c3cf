import { blockRun } from '../../../lib/formats/classic-layout';
import { settingOf } from './inputs';
import type { EditorNode, Translator } from './red';

export function paletteLabel(this: Translator): string {
  return this._('title');
}

/** The palette's search looks only at a node's type and at this attribute, which starts as its label. */
export function addSearchWords(this: Translator & { readonly type: string }): void {
  $(`.red-ui-palette-node[data-palette-type="${this.type}"]`).attr(
    'data-palette-label',
    `${this._('title')} ${this._('searchWords')}`,
  );
}

export function labelStyle(this: EditorNode): string {
  return this.name ? 'node_label_italic' : '';
}

/** The node's name, or else what it does, such as "read 4". */
export function nameOr(node: EditorNode, ...words: string[]): string {
  if (node.name) return node.name;
  return words.filter(Boolean).join(' ');
}

/** The word for the node's operation, or its title when messages choose the operation. */
export function operationWord(node: EditorNode): string {
  const operation = settingOf(node, 'operation');
  return node._(`does.${operation}`, { defaultValue: node._('title') });
}

/** Such as "4" or "4-6": from the setting `first`, as many as `count` says. */
export function spanOf(
  node: EditorNode,
  first: string,
  lastOf = (from: number, count: number): number => from + count - 1,
): string {
  const start = settingOf(node, first).trim();
  const [from, count] = [Number(start), Number(settingOf(node, 'count'))];
  const isSpan = start !== '' && Number.isInteger(from) && Number.isInteger(count) && count > 1;
  return isSpan ? `${from}-${lastOf(from, count)}` : start;
}

/** On a Classic, a run steps over trailers. */
export function blocksOf(node: EditorNode): string {
  if (settingOf(node, 'service') !== '') return spanOf(node, 'block');
  return spanOf(
    node,
    'block',
    (first, count) => blockRun('classic-4k', first, count)[count - 1] ?? first + count - 1,
  );
}

export function outputLabels(this: EditorNode, index: number): string {
  return this._(`output.${index}`);
}
