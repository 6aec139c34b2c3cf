import { KEY_LENGTHS } from '../../../lib/keys/key-entry';
import { button, element, noteLine, saveAsFile, say } from '../../shared/editor/elements';
import { choiceLabel } from '../../shared/editor/inputs';
import type { EditorNode } from '../../shared/editor/red';

const KINDS = ['aes', 'classic', 'password', '2k3des'] as const;

function randomLine(name: string, type: (typeof KINDS)[number]): string {
  const bytes = crypto.getRandomValues(new Uint8Array(KEY_LENGTHS[type]));
  const hex = [...bytes].map((byte) => byte.toString(16).padStart(2, '0')).join('');
  // Only 16 bytes leave a doubt about the type.
  return `${name} = ${hex.toUpperCase()}${bytes.length === KEY_LENGTHS.aes ? ` type=${type}` : ''}`;
}

/** Makes keys in the browser, and adds each as a line to `text`, where it can be seen until the deploy. */
export function prepareGenerator(node: EditorNode, text: JQuery<HTMLTextAreaElement>): void {
  const place = $('#nfc-keys-generator');
  const name = $('<input type="text" id="nfc-keys-new-name" style="flex: 1; width: 60px">').attr(
    'placeholder',
    node._('placeholder.keyName'),
  );
  const kind = $<HTMLSelectElement>('<select id="nfc-keys-new-kind" style="width: 100%">');
  kind.append(KINDS.map((each) => new Option(choiceLabel(node, 'kind', each), each)));
  const line = noteLine();
  const typed = (): string => `${(text.val() ?? '').trimEnd()}\n`;
  const copy: JQuery = button(node._('button.copy'), () =>
    RED.clipboard.copyText(typed(), copy, 'clipboard.copyMessageValue'),
  );
  const save = button(node._('button.save'), () =>
    saveAsFile('nfc-keys.txt', 'text/plain', typed()),
  );
  const keeping = element('div', 'nfc-note', copy, ' ', save).hide();

  const generate = (): void => {
    const given = String(name.val()).trim();
    if (!/^[\p{L}\d_-]+$/u.test(given)) return void say(line, node._('note.badName'), 'error');
    const type = KINDS.find((each) => each === kind.val()) ?? KINDS[0];
    const before = text.val()?.trim() ? typed() : '';
    text.val(`${before}${randomLine(given, type)}\n`).trigger('input');
    name.val('');
    say(line, node._('note.keepCopy'), 'warning');
    keeping.show();
  };
  place.append(kind, name, button(node._('button.generate'), generate));
  place.closest('.form-row').append(line, keeping);
}
