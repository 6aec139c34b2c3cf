import { type Condition, holds, type SettingTable } from '../setting-types';
import { formOf, inputOf, typedOrSaved } from './inputs';
import type { EditorNode } from './red';

export function tableOf(node: EditorNode): SettingTable {
  return Object.fromEntries(
    Object.entries(node._def.defaults).flatMap(([name, { setting }]) =>
      setting ? [[name, setting]] : [],
    ),
  );
}

const isMet = (node: EditorNode, condition: Condition = {}): boolean =>
  holds(tableOf(node), condition, (name) => typedOrSaved(node, name));

/** A setting whose row is hidden is not used, so it must not make the node invalid. */
export const applies = (node: EditorNode, name: string): boolean =>
  isMet(node, node._def.defaults[name]?.setting?.when);

/** A form's own parts say when they are shown as `data-when="bus: spi uart"`. */
export function showWhatApplies(node: EditorNode): void {
  for (const [name, { when }] of Object.entries(tableOf(node))) {
    if (when) inputOf(node, name).closest('.form-row').toggle(isMet(node, when));
  }
  for (const section of formOf(node).find('.nfc-section:has(.form-row)')) {
    const rows = $(section).find('.form-row').toArray();
    $(section).toggle(rows.some(({ style }) => style.display !== 'none'));
  }
  for (const element of formOf(node).find('[data-when]')) {
    const [name = '', ...choices] = (element.dataset.when ?? '').split(/[:\s]+/);
    $(element).toggle(isMet(node, { [name]: choices }));
  }
}
