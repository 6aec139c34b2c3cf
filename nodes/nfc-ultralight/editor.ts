import { prepareForm, saveForm, settingOf } from '../shared/editor/form';
import { labelStyle, nameOr, operationWord, paletteLabel, spanOf } from '../shared/editor/label';
import { propertiesOf } from '../shared/editor/properties';
import { settings } from './settings';

RED.nodes.registerType('nfc-ultralight', {
  category: 'NFC expert',
  color: '#7cc7c0',
  icon: 'nfc-ultralight.svg',
  inputs: 1,
  outputs: 1,
  defaults: propertiesOf(settings),
  paletteLabel,
  label() {
    const operation = settingOf(this, 'operation');
    if (operation.endsWith('read')) return nameOr(this, operationWord(this), spanOf(this, 'page'));
    const hasPage = /write$|^protect$|^$/.test(operation);
    return nameOr(this, operationWord(this), hasPage ? settingOf(this, 'page') : '');
  },
  labelStyle,
  oneditprepare: prepareForm,
  oneditsave: saveForm,
});
