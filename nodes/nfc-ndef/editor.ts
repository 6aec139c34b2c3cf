import { LONGEST_SSID } from '../../lib/formats/ndef/wifi';
import { applies } from '../shared/editor/applies';
import { keepIfEmpty } from '../shared/editor/credentials';
import { note } from '../shared/editor/elements';
import { prepareForm, saveForm } from '../shared/editor/form';
import { formOf, inputOf, typedOrSaved } from '../shared/editor/inputs';
import {
  addSearchWords,
  labelStyle,
  nameOr,
  operationWord,
  paletteLabel,
} from '../shared/editor/label';
import { propertiesOf } from '../shared/editor/properties';
import type { EditorNode } from '../shared/editor/red';
import { settings } from './settings';

function prepareNdefForm(this: EditorNode): void {
  prepareForm.call(this);
  const rowOf = (name: string): JQuery => inputOf(this, name).closest('.form-row');
  const password = rowOf('password').insertAfter(rowOf('security'));
  password.append(note(this._('hint.password')));
  const update = (): void => {
    password.toggle(applies(this, 'security') && typedOrSaved(this, 'security') !== 'open');
    const hasOwnRecord = !['', 'any'].includes(typedOrSaved(this, 'kind'));
    const isWriting = ['write', 'send'].includes(typedOrSaved(this, 'operation'));
    if (isWriting && hasOwnRecord) rowOf('as').hide();
  };
  formOf(this).on('input change', update);
  update();
}

RED.nodes.registerType('nfc-ndef', {
  category: 'NFC',
  color: '#7cc7c0',
  icon: 'nfc-ndef.svg',
  inputs: 1,
  outputs: 1,
  defaults: propertiesOf(settings, {
    ssid: (name, node) =>
      new Blob([name]).size > LONGEST_SSID ? node._('invalid.ssid') : undefined,
  }),
  credentials: { password: { type: 'password' } },
  paletteLabel,
  label() {
    return nameOr(this, operationWord(this));
  },
  labelStyle,
  onpaletteadd: addSearchWords,
  oneditprepare: prepareNdefForm,
  oneditsave() {
    saveForm.call(this);
    keepIfEmpty(this, 'password');
  },
});
