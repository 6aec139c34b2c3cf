import { element, note } from '../../shared/editor/elements';
import { prepareForm } from '../../shared/editor/form';
import { formOf, inputOf, typedOrSaved } from '../../shared/editor/inputs';
import type { EditorNode } from '../../shared/editor/red';
import { CHIPS_LACKING, settings } from '../settings';
import { wiringOf } from '../wiring';
import { isUsb, limitsOf } from './checks';
import { offerDevices } from './device-list';
import { prepareTechnologies } from './technologies';
import { prepareTestButton } from './test-button';

const COMMONEST_CHIP = 'mfrc522';

function showWiring(node: EditorNode): void {
  const [chip, bus] = [typedOrSaved(node, 'chip'), typedOrSaved(node, 'bus')];
  const wiring = wiringOf(chip === 'auto' ? COMMONEST_CHIP : chip, bus);
  const box = $('#nfc-reader-wiring').empty();
  box.closest('details').toggle(wiring !== undefined);
  if (!wiring) return;
  const row = (tag: string, cells: string[]): JQuery =>
    element('tr', '', ...cells.map((cell) => element(tag, '', cell)));
  box.append(
    note(chip === 'auto' ? node._('wiring.auto') : ''),
    element(
      'table',
      '',
      row('th', [node._('wiring.board'), node._('wiring.pi'), node._('wiring.pin')]),
      ...wiring.wires.map(({ board, name, pin }) => row('td', [board, name, String(pin)])),
    ),
    note(node._('wiring.voltage'), 'warning'),
    [...wiring.notes, `wiring.bus.${bus}`].map((key) => note(node._(key))),
  );
}

function followChipAndBus(node: EditorNode): void {
  const usual = limitsOf(node);
  const bus = typedOrSaved(node, 'bus');
  inputOf(node, 'device').attr(
    'placeholder',
    isUsb(bus) ? node._(`devices.empty.${bus}`) : (usual?.device ?? ''),
  );
  inputOf(node, 'speed').attr('placeholder', usual?.speed ?? '');
  inputOf(node, 'speed')
    .siblings('.nfc-unit')
    .text(node._(bus === 'uart' ? 'unit.baud' : 'unit.hz'));
  $('#nfc-reader-mfrc500').toggle(typedOrSaved(node, 'chip') === 'mfrc500' && !isUsb(bus));
  showWiring(node);
}

function hideIdleRows(node: EditorNode): void {
  for (const name of ['gain', 'detection'] as const) {
    // A setting that is not at its default stays in view, so that it can be set back.
    const isIdle =
      CHIPS_LACKING[name].includes(typedOrSaved(node, 'chip')) &&
      typedOrSaved(node, name) === settings[name].value;
    if (isIdle) inputOf(node, name).closest('.form-row').hide();
  }
}

export function prepareReaderForm(this: EditorNode): void {
  prepareForm.call(this);
  prepareTechnologies(this);
  offerDevices(this);
  prepareTestButton(this);
  inputOf(this, 'chip')
    .add(inputOf(this, 'bus'))
    .on('change', () => followChipAndBus(this));
  // After the form's own handler, which shows every row that the bus has.
  formOf(this).on('input change', () => hideIdleRows(this));
  hideIdleRows(this);
}
