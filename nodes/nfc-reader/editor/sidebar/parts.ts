import { button, element } from '../../../shared/editor/elements';
import type { Translator } from '../../../shared/editor/red';

/** Draws anew only when the data has changed, so that a click, the focus or a selection survives. */
export function redraw<Data>(box: JQuery, data: Data, draw: (data: Data) => JQuery[]): void {
  const signature = JSON.stringify([data]);
  if (box.data('drawn') === signature) return;
  box.data('drawn', signature).empty().append(draw(data));
}

export const heading = (text: string): JQuery => element('h4', '', text);

export function iconButton(icon: string, label: string, onClick: () => unknown): JQuery {
  return button(element('i', `fa fa-${icon}`), onClick).attr({ title: label, 'aria-label': label });
}

export function timeText(time: number | string): string {
  const date = new Date(time);
  const isToday = date.toDateString() === new Date().toDateString();
  return isToday ? date.toLocaleTimeString() : date.toLocaleString();
}

export async function base64Of(content: Blob): Promise<string> {
  const bytes = new Uint8Array(await content.arrayBuffer());
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
}

/** A hidden input, which a button can click. */
export function filePicker(onPick: (file: File) => Promise<void> | void): JQuery {
  const picker = $<HTMLInputElement>('<input type="file">').hide();
  return picker.on('change', ({ target }) => {
    const [file] = target.files ?? [];
    // Emptied, or the same file could not be chosen again.
    if (file) void Promise.resolve(onPick(file)).then(() => picker.val(''));
  });
}

export function cardName(words: Translator, type: string): string {
  const simulated = RED.nodes.getType('nfc-simulate');
  const name = simulated?._(`choice.cardType.${type}`, { defaultValue: type }) ?? type;
  return words._(`sidebar.cardType.${type}`, { defaultValue: name });
}

/** The UID above what is said of the card, and the buttons beside them. */
export function cardRow(uid: string, about: string, ...buttons: JQuery[]): JQuery {
  const text = element(
    'div',
    'nfc-grow',
    element('div', 'nfc-uid', uid),
    element('small', '', about),
  );
  return element('div', 'nfc-row', text, ...buttons);
}

export function copyButton(label: string, uid: string): JQuery {
  const copy: JQuery = iconButton('clone', label, () =>
    RED.clipboard.copyText(uid, copy, 'clipboard.copyMessageValue'),
  );
  return copy;
}
