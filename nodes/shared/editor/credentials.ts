import { inputOf } from './inputs';
import type { EditorNode } from './red';

/** For `oneditsave`. The editor would take a credential that was and is empty for an edit. */
export function keepIfEmpty(node: EditorNode, name: string): void {
  const input = inputOf(node, name);
  if (input.val() === '' && !node.credentials?.[`has_${name}`]) input.removeAttr('id');
}
