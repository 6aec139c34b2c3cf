import { isEpcTechnology, TECHNOLOGIES } from '../../../lib/formats/technologies';
import { choiceLabel, inputOf, settingOf, typedOrSaved } from '../../shared/editor/inputs';
import type { EditorNode } from '../../shared/editor/red';
import { CHIP_TECHNOLOGIES } from '../settings';
import { isUsb } from './checks';

const USB_TECHNOLOGIES = Object.entries(TECHNOLOGIES)
  .filter(([technology]) => !isEpcTechnology(technology))
  .map(([, { name }]) => name);

/** One tick for each technology. The saved text changes only when a tick does. */
export function prepareTechnologies(node: EditorNode): void {
  const input = inputOf(node, 'technologies');
  const saved = settingOf(node, 'technologies');
  input.val(saved);
  const chosen = saved.toLowerCase().split(/[\s,;]+/);
  const ticks: JQuery[] = Object.values(TECHNOLOGIES).map(({ name }) => {
    const tick = $('<input type="checkbox" style="width: auto; margin: 0 6px 0 0">')
      .val(name)
      .prop('checked', chosen.includes(name));
    const text = $('<span>').text(choiceLabel(node, 'technologies', name));
    $('<label style="display: block; width: auto">').append(tick, text).insertBefore(input);
    return tick.on('change', () => {
      const ticked = ticks.filter((each) => each.is(':checked'));
      input.val(ticked.map((each) => String(each.val())).join(','));
    });
  });
  inputOf(node, 'chip')
    .add(inputOf(node, 'bus'))
    .on('change', () => {
      const offered = isUsb(typedOrSaved(node, 'bus'))
        ? USB_TECHNOLOGIES
        : CHIP_TECHNOLOGIES[typedOrSaved(node, 'chip')];
      for (const tick of ticks) {
        const isOffered = offered?.some((name) => name === tick.val()) ?? true;
        tick.parent().toggle(isOffered || tick.is(':checked'));
      }
    });
}
