import { placeOf } from '../../lib/cards/classic/value-pair';
import { prepareForm, saveForm, settingOf } from '../shared/editor/form';
import { typedOrSaved } from '../shared/editor/inputs';
import {
  addSearchWords,
  labelStyle,
  nameOr,
  operationWord,
  outputLabels,
  paletteLabel,
} from '../shared/editor/label';
import { type Check, parsedBy, propertiesOf, wholeNumber } from '../shared/editor/properties';
import { settings } from './settings';

const holdsPurse: Check = (value, node) =>
  wholeNumber('block', settings.block)(value, node) ??
  parsedBy(
    () => placeOf(Number(value), Number(typedOrSaved(node, 'backup')) || undefined),
    'place',
  )(value, node);

RED.nodes.registerType('nfc-purse', {
  category: 'NFC',
  color: '#7cc7c0',
  icon: 'nfc-purse.svg',
  inputs: 1,
  outputs: 2,
  defaults: propertiesOf(settings, { block: holdsPurse }),
  paletteLabel,
  label() {
    const isReading = settingOf(this, 'operation') === 'balance';
    return nameOr(this, operationWord(this), isReading ? '' : settingOf(this, 'amount'));
  },
  labelStyle,
  outputLabels,
  onpaletteadd: addSearchWords,
  oneditprepare: prepareForm,
  oneditsave: saveForm,
});
