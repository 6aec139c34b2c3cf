import { messageOf } from '../../../lib/errors';
import { noteLine, say } from '../../shared/editor/elements';
import { formOf, typedOrSaved } from '../../shared/editor/inputs';
import type { EditorNode } from '../../shared/editor/red';
import { request } from '../../shared/editor/request';
import type { TestResult } from '../admin/answers';
import { settings } from '../settings';

function describe(node: EditorNode, result: TestResult): string {
  const { chip, version, warning, card, heldBy } = result;
  const values = { chip: chip.toUpperCase(), version: version?.toString(16).toUpperCase(), heldBy };
  const finding = heldBy === undefined ? node._('test.found', values) : node._('test.held', values);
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
