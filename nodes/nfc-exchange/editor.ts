import { choiceLabel, prepareForm, saveForm, settingOf } from '../shared/editor/form';
import { labelStyle, nameOr, paletteLabel } from '../shared/editor/label';
import { propertiesOf } from '../shared/editor/properties';
import { settings } from './settings';

RED.nodes.registerType('nfc-exchange', {
  category: 'NFC expert',
  color: '#7cc7c0',
  icon: 'nfc-exchange.svg',
  inputs: 1,
  outputs: 1,
  defaults: propertiesOf(settings),
  paletteLabel,
  label() {
    return nameOr(this, this._('does'), choiceLabel(this, 'mode', settingOf(this, 'mode')));
  },
  labelStyle,
  oneditprepare: prepareForm,
  oneditsave: saveForm,
});
