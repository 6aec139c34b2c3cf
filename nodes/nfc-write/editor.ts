import { prepareForm, saveForm, settingOf } from '../shared/editor/form';
import { labelStyle, nameOr, paletteLabel } from '../shared/editor/label';
import { propertiesOf } from '../shared/editor/properties';
import { settings } from './settings';

RED.nodes.registerType('nfc-write', {
  category: 'NFC',
  color: '#7cc7c0',
  icon: 'nfc-write.svg',
  inputs: 1,
  outputs: 1,
  defaults: propertiesOf(settings),
  paletteLabel,
  label() {
    return nameOr(this, this._('does'), settingOf(this, 'block'));
  },
  labelStyle,
  oneditprepare: prepareForm,
  oneditsave: saveForm,
});
