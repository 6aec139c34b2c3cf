import { parseApplicationId } from '../../lib/cards/desfire/application-id';
import { applies } from '../shared/editor/applies';
import { prepareForm, saveForm, settingOf } from '../shared/editor/form';
import { labelStyle, nameOr, operationWord, paletteLabel } from '../shared/editor/label';
import { parsedBy, propertiesOf } from '../shared/editor/properties';
import { settings } from './settings';

RED.nodes.registerType('nfc-desfire', {
  category: 'NFC expert',
  color: '#7cc7c0',
  icon: 'nfc-desfire.svg',
  inputs: 1,
  outputs: 1,
  defaults: propertiesOf(settings, { application: parsedBy(parseApplicationId, 'application') }),
  paletteLabel,
  label() {
    return nameOr(this, operationWord(this), applies(this, 'file') ? settingOf(this, 'file') : '');
  },
  labelStyle,
  oneditprepare: prepareForm,
  oneditsave: saveForm,
});
