import { parseApplicationId } from '../../lib/cards/desfire/application-id';
import { prepareForm, saveForm, settingOf } from '../shared/editor/form';
import { currentText } from '../shared/editor/inputs';
import { labelStyle, nameOr, outputLabels, paletteLabel } from '../shared/editor/label';
import { type Check, parsedBy, propertiesOf } from '../shared/editor/properties';
import { settings } from './settings';

const keysOrTick: Check = (store, node) => {
  const isUsable = ['', '_ADD_'].includes(store)
    ? currentText(node, 'allowPublicKeys') !== 'false'
    : RED.nodes.node(store);
  return isUsable ? undefined : node._('invalid.noKeys');
};

const properties = propertiesOf(settings, {
  keys: keysOrTick,
  application: parsedBy(parseApplicationId, 'application'),
});

RED.nodes.registerType('nfc-auth', {
  category: 'NFC expert',
  color: '#7cc7c0',
  icon: 'nfc-auth.svg',
  inputs: 1,
  outputs: 2,
  // The editor does not validate an empty property that is marked as not required.
  defaults: { ...properties, keys: { value: '', ...properties.keys, required: undefined } },
  paletteLabel,
  label() {
    return nameOr(this, this._('does'), settingOf(this, 'application') || settingOf(this, 'block'));
  },
  labelStyle,
  outputLabels,
  oneditprepare: prepareForm,
  oneditsave: saveForm,
});
