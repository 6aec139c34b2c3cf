import { isInput, isVariable, type Setting, sourceName } from '../setting-types';
import { showWhatApplies, tableOf } from './applies';
import { noteLine, say } from './elements';
import { type Hint, hintsFor } from './hints';
import {
  choiceLabel,
  claimForm,
  currentSource,
  currentText,
  inputOf,
  savedText,
  settingOf,
  typedOrSaved,
} from './inputs';
import type { EditorNode } from './red';
import { optionsOf, prepareTypedInput } from './typed-input';

export { choiceLabel, inputOf, settingOf };

const AT_FIRST = 'nfc-at-first';

const stateOf = (node: EditorNode, name: string): string =>
  [currentSource(node, name), inputOf(node, name).val(), currentText(node, name)].join();

function makeList(node: EditorNode, name: string, choices: readonly string[]): void {
  const [input, saved] = [inputOf(node, name), savedText(node, name)];
  const options = optionsOf(node, name, choices, saved);
  const list = $('<select style="width: 70%">')
    .attr('id', input.attr('id') ?? '')
    .append(options.map(({ label, value }) => new Option(label, value)))
    .val(saved);
  // The editor validates the form at each change of the input that it found there.
  list.insertAfter(input.removeAttr('id').hide()).on('change', () => input.trigger('change'));
}

/** Shows what the runtime takes for a setting that the saved flow lacks. */
function prepareInput(node: EditorNode, name: string, setting: Setting): void {
  const input = inputOf(node, name);
  if (!isInput(setting)) {
    if (node[name] === undefined && setting.value === true) input.prop('checked', true);
  } else if (sourceName(name) in node._def.defaults) prepareTypedInput(node, name, setting);
  else if ('choices' in setting) makeList(node, name, setting.choices);
  else input.val(savedText(node, name));
}

/** The editor's own reason is a tooltip, which nobody sees while typing. */
function noteOn(node: EditorNode, name: string, hint?: (value: string) => Hint): Hint {
  const text = currentText(node, name);
  if (isVariable(text)) return undefined;
  const verdict = node._def.defaults[name]?.validate?.call(node, text, {});
  if (typeof verdict === 'string') return { text: verdict, tone: 'error' };
  const value = typedOrSaved(node, name);
  return value === '' ? undefined : hint?.(value);
}

/** Makes the form's lists and typed inputs, and follows what is typed. */
export function prepareForm(this: EditorNode): void {
  const settings = Object.entries(tableOf(this));
  for (const [name, setting] of settings) prepareInput(this, name, setting);
  const form = claimForm(this);
  for (const [name, setting] of settings) {
    const input = inputOf(this, name);
    if (!('type' in setting)) input.data(AT_FIRST, stateOf(this, name));
    // A folded section must not hide a setting that someone has made.
    const isUsual = [setting.value, setting.fresh].some(
      (one) => String(one) === savedText(this, name),
    );
    if (!isUsual) input.closest('details').prop('open', true);
  }
  const hints = hintsFor(this, () => update());
  const lines = settings
    .filter(([name]) => 'validate' in (this._def.defaults[name] ?? {}) || hints.has(name))
    .map(
      ([name]) => [name, noteLine().appendTo(inputOf(this, name).closest('.form-row'))] as const,
    );
  const update = (): void => {
    showWhatApplies(this);
    for (const [name, line] of lines) {
      const shown = noteOn(this, name, hints.get(name));
      say(line, shown?.text, shown?.tone);
    }
  };
  form.on('input change', update);
  update();
}

/** Hides untouched inputs from the editor, so that an old node keeps exactly what it had. */
export function saveForm(this: EditorNode): void {
  const untouched = Object.keys(tableOf(this)).filter(
    (name) => inputOf(this, name).data(AT_FIRST) === stateOf(this, name),
  );
  for (const name of untouched) {
    inputOf(this, name)
      .add(inputOf(this, sourceName(name)))
      .removeAttr('id');
  }
}
