import { prepareForm, saveForm, settingOf } from '../shared/editor/form';
import { labelStyle, nameOr, operationWord, paletteLabel } from '../shared/editor/label';
import { propertiesOf } from '../shared/editor/properties';
import { settings } from './settings';

RED.nodes.registerType('nfc-value', {
  category: 'NFC expert',
  color: '#7cc7c0',
  icon: 'nfc-value.svg',
  inputs: 1,
  outputs: 1,
  defaults: propertiesOf(settings),
  paletteLabel,
  label() {
    return nameOr(this, operationWord(this), settingOf(this, 'block'));
  },
  labelStyle,
  oneditprepare: prepareForm,
  oneditsave: saveForm,
});
