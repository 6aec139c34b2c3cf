import { prepareForm, saveForm, settingOf } from '../shared/editor/form';
import {
  addSearchWords,
  labelStyle,
  nameOr,
  operationWord,
  outputLabels,
  paletteLabel,
} from '../shared/editor/label';
import { propertiesOf } from '../shared/editor/properties';
import { settings } from './settings';

RED.nodes.registerType('nfc-known', {
  category: 'NFC',
  color: '#7cc7c0',
  icon: 'nfc-known.svg',
  inputs: 1,
  outputs: 2,
  defaults: propertiesOf(settings),
  paletteLabel,
  label() {
    const operation = settingOf(this, 'operation');
    const words = operation === 'enrol' && this.next ? this._('does.next') : operationWord(this);
    return nameOr(this, words, /enrol|revoke/.test(operation) ? settingOf(this, 'tagName') : '');
  },
  labelStyle,
  outputLabels,
  onpaletteadd: addSearchWords,
  oneditprepare: prepareForm,
  oneditsave: saveForm,
});
