import { button, element } from '../../shared/editor/elements';
import type { EditorNode } from '../../shared/editor/red';

/** A dictionary of thousands of keys is replaced, not edited. */
const MOST_SHOWN = 200;

/** Lists the stored keys, each as `name@version`, with a button that adds it to `removed` or takes it out. */
export function showStored(
  node: EditorNode,
  stored: readonly string[],
  removed: Set<string>,
  onChange: () => void,
): void {
  const rows = stored.slice(0, MOST_SHOWN).map((id) => {
    const name = element('span', '', id.replace(/@0$/, '')).css({ overflowWrap: 'anywhere' });
    const show = (): void => {
      name.css('text-decoration', removed.has(id) ? 'line-through' : '');
      toggle.text(node._(removed.has(id) ? 'button.keep' : 'button.remove'));
    };
    const toggle = button('', () => {
      if (!removed.delete(id)) removed.add(id);
      show();
      onChange();
    }).addClass('red-ui-button-small');
    show();
    const layout = { display: 'flex', justifyContent: 'space-between', marginBottom: 4 };
    return element('div', 'nfc-stored-key', name, toggle).css(layout);
  });
  const number = stored.length - rows.length;
  $('#nfc-keys-stored')
    .empty()
    .append(rows, number > 0 ? element('div', '', node._('note.more', { number })) : []);
}
