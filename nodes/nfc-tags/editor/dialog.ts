import { messageOf } from '../../../lib/errors';
import { button, element, noteLine, say } from '../../shared/editor/elements';
import type { Translator } from '../../shared/editor/red';

export const field = (label: string, input: JQuery): JQuery =>
  element('label', '', element('span', '', label), input);

export const inputOfType = (type: string, value = ''): JQuery =>
  element('input', '').attr({ type, autocomplete: 'off' }).val(value);

export const listOf = (options: readonly (readonly [value: string, label: string])[]): JQuery =>
  element('select', '').append(options.map(([value, label]) => new Option(label, value)));

export const textOf = (input: JQuery): string => String(input.val() ?? '');

export function uidFormatList(words: Translator): JQuery {
  const formats = RED.nodes.getType('nfc-known')?.defaults.uidFormat?.choices ?? ['hex'];
  return listOf(formats.map((format) => [format, words._(`choice.uidFormat.${format}`)]));
}

export interface Dialog {
  readonly title: string;
  readonly parts: readonly JQuery[];
  /** The label of the button that does it. */
  readonly action: string;
  /** If it fails, the dialog stays open with the reason and all that was typed. */
  readonly act: () => Promise<unknown>;
}

export function openDialog(words: Translator, { title, parts, action, act }: Dialog): void {
  const notice = noteLine();
  const submit = element('button', 'red-ui-button primary', action).attr('type', 'submit');
  const cancel = button(words._('dialog.cancel'), () => shown.close());
  const footer = element('footer', '', cancel, submit);
  const form = element('form', 'nfc-dialog', element('h3', '', title), ...parts, notice, footer);
  form.on('keydown', (event) => {
    // The editor's shortcuts would act on the flow behind the dialog.
    event.stopPropagation();
    if (event.key === 'Escape') shown.close();
  });
  form.on('submit', (event) => {
    event.preventDefault();
    submit.prop('disabled', true);
    act().then(
      () => shown.close(),
      (error: unknown) => {
        say(notice, messageOf(error), 'error');
        submit.prop('disabled', false);
      },
    );
  });
  const shown = RED.notify(form, { modal: true, fixed: true });
  form.find('input, [type=submit]').first().trigger('focus');
}
