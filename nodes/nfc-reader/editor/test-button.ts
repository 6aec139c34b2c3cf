import { messageOf } from '../../../lib/errors';
import { noteLine, say } from '../../shared/editor/elements';
import { formOf, typedOrSaved } from '../../shared/editor/inputs';
import type { EditorNode } from '../../shared/editor/red';
import { request } from '../../shared/editor/request';
import type { TestResult } from '../admin/answers';
import { settings } from '../settings';
import { isUsb } from './checks';

function describe(node: EditorNode, result: TestResult): string {
  const { chip, version, warning, card, heldBy } = result;
  const bus = typedOrSaved(node, 'bus');
  const reader = isUsb(bus)
    ? node._(`test.reader.${bus}`, { name: chip })
    : node._('test.reader.chip', {
        chip: chip.toUpperCase(),
        version: version?.toString(16).toUpperCase(),
      });
  const found = node._(isUsb(bus) ? 'test.foundUsb' : 'test.found', { reader });
  const finding = heldBy === undefined ? found : node._('test.held', { reader, heldBy });
  return [finding, card && node._('test.card', { card }), warning].filter(Boolean).join(' ');
}

export function prepareTestButton(node: EditorNode): void {
  const button = $('#nfc-reader-test');
  const line = noteLine().appendTo(button.closest('.form-row'));
  const typed = (): Record<string, string> =>
    Object.fromEntries(Object.keys(settings).map((name) => [name, typedOrSaved(node, name)]));
  let tested = '';

  const test = async (): Promise<void> => {
    tested = JSON.stringify(typed());
    button.prop('disabled', true);
    say(line, node._('test.running'));
    try {
      const result = await request<TestResult>(node, ['readers', node.id, 'test'], typed());
      say(line, describe(node, result), result.warning ? 'warning' : 'good');
    } catch (error) {
      say(line, messageOf(error), 'error');
    }
    button.prop('disabled', false);
    forgetIfChanged();
  };
  const forgetIfChanged = (): void => {
    if (JSON.stringify(typed()) !== tested) say(line);
  };
  button.on('click', () => void test());
  formOf(node).on('input change', forgetIfChanged);
}
