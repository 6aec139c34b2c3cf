import { sourceName } from '../setting-types';
import type { EditorNode, Value } from './red';

/** What is saved, or for a setting that the saved flow lacks, what the runtime takes. */
export function savedText(node: EditorNode, name: string): string {
  const { setting } = node._def.defaults[name] ?? {};
  return String((node[name] as Value | undefined) ?? setting?.value ?? '');
}

/** Empty for a setting with no saved source. */
export const savedSource = (node: EditorNode, name: string): string =>
  savedText(node, sourceName(name));

const isInNode = (source: string): boolean => source === '' || source === 'value';

/** Empty if the value comes from elsewhere, and so is not known in the editor. */
export const settingOf = (node: EditorNode, name: string): string =>
  isInNode(savedSource(node, name)) ? savedText(node, name) : '';

export function inputOf(node: EditorNode, name: string): JQuery {
  return $(`#node-${node._def.category === 'config' ? 'config-' : ''}input-${name}`);
}

/** What the user types in. A typed input hides the input that is saved. */
export function visibleInputOf(node: EditorNode, name: string): JQuery {
  const input = inputOf(node, name);
  const typed = input.next('.red-ui-typedInput-container').find('input');
  return typed.length ? typed : input;
}

export const formOf = (node: EditorNode): JQuery => inputOf(node, 'name').closest('form');

/** From now on `typedOrSaved` reads this node's settings from the form. */
export const claimForm = (node: EditorNode): JQuery => formOf(node).data('nfc-node', node.id);

/** The editor also validates nodes whose form is not the open one. */
export function currentText(node: EditorNode, name: string): string {
  const input = formOf(node).data('nfc-node') === node.id ? inputOf(node, name) : undefined;
  const typed = input?.is(':checkbox') ? String(input.is(':checked')) : input?.val();
  return typeof typed === 'string' ? typed.trim() : savedText(node, name);
}

export const currentSource = (node: EditorNode, name: string): string =>
  currentText(node, sourceName(name));

/** As `settingOf`, but from the form while it is open. A tick gives "true" or "false". */
export const typedOrSaved = (node: EditorNode, name: string): string =>
  isInNode(currentSource(node, name)) ? currentText(node, name) : '';

export function choiceLabel(node: EditorNode, name: string, value: string): string {
  return value && node._(`choice.${name}.${value}`, { defaultValue: value });
}
