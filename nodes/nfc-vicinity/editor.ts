import { prepareForm, saveForm, settingOf } from '../shared/editor/form';
import { labelStyle, nameOr, operationWord, paletteLabel, spanOf } from '../shared/editor/label';
import { propertiesOf } from '../shared/editor/properties';
import { settings } from './settings';

RED.nodes.registerType('nfc-vicinity', {
  category: 'NFC expert',
  color: '#7cc7c0',
  icon: 'nfc-vicinity.svg',
  inputs: 1,
  outputs: 1,
  defaults: propertiesOf(settings),
  paletteLabel,
  label() {
    const blocks = settingOf(this, 'operation') === 'lock' ? spanOf(this, 'block') : '';
    return nameOr(this, operationWord(this), blocks);
  },
  labelStyle,
  oneditprepare: prepareForm,
  oneditsave: saveForm,
});
