import { prepareForm, saveForm, settingOf } from '../shared/editor/form';
import { nameOr, paletteLabel } from '../shared/editor/label';
import { plainPropertiesOf } from '../shared/editor/properties';
import { settings } from './settings';

RED.nodes.registerType('nfc-tags', {
  category: 'config',
  defaults: plainPropertiesOf(settings),
  paletteLabel,
  label() {
    return nameOr(this, settingOf(this, 'file') || this._('title'));
  },
  oneditprepare: prepareForm,
  oneditsave: saveForm,
});
