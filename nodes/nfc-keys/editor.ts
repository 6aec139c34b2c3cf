import { messageOf } from '../../lib/errors';
import { keepIfEmpty } from '../shared/editor/credentials';
import { note, noteLine, say } from '../shared/editor/elements';
import { inputOf } from '../shared/editor/inputs';
import { type KeyNames, keyNamesOf, STORED } from '../shared/editor/key-names';
import { nameOr, paletteLabel } from '../shared/editor/label';
import type { EditorNode } from '../shared/editor/red';
import { request } from '../shared/editor/request';
import { prepareGenerator } from './editor/generator';
import { showStored } from './editor/stored-list';
import { isVariable } from '../shared/setting-types';

const TYPING_PAUSE_MS = 400;
const NAMES_SHOWN = 12;

const afterChanges = (
  node: EditorNode,
  changes: string,
): Promise<KeyNames & { stored: string[] }> =>
  request(node, ['keys', node.id, 'names'], { changes: changes || '{}' });

/** The runtime reads the list as a deploy would, and answers with the names or the faulty lines. */
async function describeList(node: EditorNode, list: string, changes: string): Promise<string> {
  if (list.trim() === '' || isVariable(list) || !RED.user.hasPermission('nfc-keys.write'))
    return '';
  const isChanged = changes !== '' && changes !== STORED;
  const { count, names } = await (isChanged
    ? afterChanges(node, changes)
    : keyNamesOf(node, node.id, list));
  const shown = [...names.slice(0, NAMES_SHOWN), ...(count > NAMES_SHOWN ? ['…'] : [])];
  return node._('names', { number: count, names: shown.join(', ') });
}

function prepareKeysForm(this: EditorNode): void {
  const [keys, changes] = [inputOf(this, 'keys'), inputOf(this, 'changes')];
  const [listAtFirst, changesAtFirst] = [String(keys.val()), String(changes.val())];
  const isStored = listAtFirst === STORED;
  // More changes would take the place of those that the runtime has yet to apply.
  const isPending = changesAtFirst === STORED;
  const { add = '', remove = [] } = JSON.parse((!isPending && changesAtFirst) || '{}') as {
    add?: string;
    remove?: string[];
  };
  const removed = new Set(remove);
  const text = $<HTMLTextAreaElement>('#nfc-keys-text').val(isStored ? add : listAtFirst);
  const replace = $('#nfc-keys-replace');
  const line = noteLine().appendTo(text.closest('.form-row'));

  const check = async (): Promise<void> => {
    const [list, changed] = [String(keys.val()), String(changes.val())];
    const verdict = await describeList(this, list, changed).then(
      (names) => ({ message: names, isBad: false }),
      (error: unknown) => ({ message: messageOf(error), isBad: true }),
    );
    if (list !== keys.val() || changed !== changes.val()) return;
    say(line, verdict.message, verdict.isBad ? 'error' : 'plain');
    text.toggleClass('input-error', verdict.isBad);
  };
  let timer: number | undefined;
  const update = (): void => {
    const typed = text.val() ?? '';
    const adds = isStored && !replace.is(':checked');
    const keepsList = adds || (isStored && typed.trim() === '');
    const isChanged = adds && !isPending && (typed.trim() !== '' || removed.size > 0);
    keys.val(keepsList ? STORED : typed);
    if (isChanged) changes.val(JSON.stringify({ add: typed, remove: [...removed] }));
    else changes.val(isPending && keepsList ? STORED : '');
    $('#nfc-keys-label').text(this._(adds ? 'label.add' : 'label.keys'));
    const placeholder = adds ? 'stored' : isStored ? 'replace' : 'empty';
    text.attr('placeholder', this._(`placeholder.${placeholder}`));
    $('#nfc-keys-stored').toggle(adds);
    text
      .add('#nfc-keys-generator')
      .closest('.form-row')
      .toggle(!adds || !isPending);
    window.clearTimeout(timer);
    timer = window.setTimeout(() => void check(), TYPING_PAUSE_MS);
  };
  text.on('input', update);
  replace.on('change', update);
  $('#nfc-keys-stored-row').toggle(isStored);
  if (isPending) $('#nfc-keys-stored').append(note(this._('note.pending'), 'warning'));
  else if (isStored && RED.user.hasPermission('nfc-keys.write')) {
    afterChanges(this, '').then(
      ({ stored }) => showStored(this, stored, removed, update),
      (error: unknown) => $('#nfc-keys-stored').append(note(messageOf(error), 'warning')),
    );
  }
  prepareGenerator(this, text);
  update();
}

RED.nodes.registerType('nfc-keys', {
  category: 'config',
  defaults: { name: { value: '' } },
  credentials: { keys: { type: 'password' }, changes: { type: 'password' } },
  paletteLabel,
  label() {
    return nameOr(this, this._('title'));
  },
  oneditprepare: prepareKeysForm,
  oneditsave() {
    keepIfEmpty(this, 'changes');
  },
});
