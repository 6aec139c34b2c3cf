import { prepareForm, saveForm } from '../shared/editor/form';
import {
  addSearchWords,
  labelStyle,
  nameOr,
  operationWord,
  paletteLabel,
} from '../shared/editor/label';
import { type Check, propertiesOf } from '../shared/editor/properties';
import { button } from './editor/button';
import { settings } from './settings';

const UID_DIGITS = [8, 14, 16, 20, 24];

const uid: Check = (value, node) => {
  const digits = value.replace(/0x|[\s:,-]/gi, '');
  const isUid = /^[\da-f]+$/i.test(digits) && UID_DIGITS.includes(digits.length);
  return isUid ? undefined : node._('invalid.uid');
};

RED.nodes.registerType('nfc-simulate', {
  category: 'NFC',
  color: '#c0c9d6',
  icon: 'nfc-simulate.svg',
  inputs: 1,
  outputs: 1,
  defaults: propertiesOf(settings, { uid }),
  paletteLabel,
  label() {
    return nameOr(this, operationWord(this));
  },
  labelStyle,
  onpaletteadd: addSearchWords,
  oneditprepare: prepareForm,
  oneditsave: saveForm,
  button,
});
