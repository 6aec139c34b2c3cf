import { parseApplicationId } from '../../lib/cards/desfire/application-id';
import { prepareForm, saveForm, settingOf } from '../shared/editor/form';
import { labelStyle, nameOr, outputLabels, paletteLabel } from '../shared/editor/label';
import { parsedBy, propertiesOf } from '../shared/editor/properties';
import { settings } from './settings';

RED.nodes.registerType('nfc-auth', {
  category: 'NFC expert',
  color: '#7cc7c0',
  icon: 'nfc-auth.svg',
  inputs: 1,
  outputs: 2,
  defaults: propertiesOf(settings, { application: parsedBy(parseApplicationId, 'application') }),
  paletteLabel,
  label() {
    return nameOr(this, this._('does'), settingOf(this, 'application') || settingOf(this, 'block'));
  },
  labelStyle,
  outputLabels,
  oneditprepare: prepareForm,
  oneditsave: saveForm,
});
