import { prepareForm, saveForm } from '../shared/editor/form';
import { blocksOf, labelStyle, nameOr, paletteLabel } from '../shared/editor/label';
import { propertiesOf } from '../shared/editor/properties';
import { settings } from './settings';

RED.nodes.registerType('nfc-read', {
  category: 'NFC expert',
  color: '#7cc7c0',
  icon: 'nfc-read.svg',
  inputs: 1,
  outputs: 1,
  defaults: propertiesOf(settings),
  paletteLabel,
  label() {
    return nameOr(this, this._('does'), blocksOf(this));
  },
  labelStyle,
  oneditprepare: prepareForm,
  oneditsave: saveForm,
});
