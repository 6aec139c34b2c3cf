import { type InputSetting, isPlace, PLACES, sourceName } from '../setting-types';
import { choiceLabel, inputOf, savedSource, savedText, visibleInputOf } from './inputs';
import type { EditorNode, InputType } from './red';

interface Shown {
  readonly source: string;
  readonly value: string;
}

/** With no saved source, an empty setting is shown as the message property that it reads. */
function shownAtFirst(node: EditorNode, name: string, setting: InputSetting): Shown {
  const [source, value] = [savedSource(node, name), savedText(node, name)];
  if (source || value.trim()) return { source: source || 'value', value };
  return { source: 'msg', value: node[name] === undefined && setting.isPayload ? 'payload' : name };
}

/** The saved value is always offered: it may be an environment variable, or from a later version. */
export function optionsOf(
  node: EditorNode,
  name: string,
  choices: readonly string[],
  saved: string,
): { value: string; label: string }[] {
  return [...new Set([...choices, saved])].map((value) => ({
    value,
    label: choiceLabel(node, name, value) || node._('source.unchosen'),
  }));
}

function valueType(
  node: EditorNode,
  name: string,
  setting: InputSetting,
  saved: string,
): InputType {
  const value = 'value';
  if ('choices' in setting) {
    const options = optionsOf(node, name, setting.choices, saved);
    return { value, label: node._('source.choice'), icon: 'fa fa-list-ul', options };
  }
  const [kind, icon] = 'min' in setting ? ['number', '09'] : ['text', 'az'];
  return { value, label: node._(`source.${kind}`), icon: `red/images/typedInput/${icon}.svg` };
}

export function prepareTypedInput(node: EditorNode, name: string, setting: InputSetting): void {
  const first = shownAtFirst(node, name, setting);
  const input = inputOf(node, name).val(first.value);
  const placeholder = input.attr('placeholder') ?? '';
  const typeField = $('<input type="hidden">')
    .attr('id', `node-input-${sourceName(name)}`)
    .val(first.source)
    .insertBefore(input);
  const own = first.source === 'value' ? first.value : String(setting.fresh ?? setting.value);
  const none = { value: 'none', label: node._('source.none'), hasValue: false };
  input.typedInput({
    default: first.source,
    typeField,
    types: [
      valueType(node, name, setting, own),
      ...('isContent' in setting ? ['json'] : []),
      ...PLACES,
      ...(setting.optional || first.source === 'none' ? [none] : []),
    ],
  });

  // Node-RED would carry the text over to the next source, and so make msg.4 of block 4.
  const texts = new Map([['value', own]]);
  const usualText = (source: string): string =>
    source === 'msg' && setting.isPayload ? 'payload' : isPlace(source) ? name : '';
  let source = first.source;
  const follow = (): void => {
    const chosen = input.typedInput('type');
    const visible = visibleInputOf(node, name);
    visible.attr('placeholder', chosen === 'value' ? placeholder : '');
    if (chosen === source) {
      texts.set(source, input.typedInput('value'));
      input.val(input.typedInput('value'));
    } else {
      source = chosen;
      input.typedInput('value', texts.get(chosen) ?? usualText(chosen));
    }
  };
  input.on('change', follow);
  visibleInputOf(node, name).on('input', () => {
    follow();
    input.trigger('keyup'); // The editor validates on this, which a paste by mouse lacks.
  });
  follow();
}
