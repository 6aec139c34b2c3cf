import { parseCardFilter } from '../../lib/reader/card-filter';
import { prepareForm, saveForm, settingOf } from '../shared/editor/form';
import {
  addSearchWords,
  labelStyle,
  nameOr,
  outputLabels,
  paletteLabel,
} from '../shared/editor/label';
import { parsedBy, plainPropertiesOf } from '../shared/editor/properties';
import { settings } from './settings';

RED.nodes.registerType('nfc-detect', {
  category: 'NFC',
  color: '#7cc7c0',
  icon: 'nfc-detect.svg',
  inputs: 0,
  outputs: 2,
  defaults: plainPropertiesOf(settings, { cardTypes: parsedBy(parseCardFilter, 'cardTypes') }),
  paletteLabel,
  label() {
    const types = settingOf(this, 'cardTypes').trim();
    return nameOr(this, this._(types ? 'does' : 'title'), types);
  },
  labelStyle,
  outputLabels,
  onpaletteadd: addSearchWords,
  oneditprepare: prepareForm,
  oneditsave: saveForm,
});
