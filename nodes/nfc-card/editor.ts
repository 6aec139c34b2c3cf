import { parseAccessRules } from '../../lib/formats/access-rules';
import { sectorCountOf } from '../../lib/formats/classic-layout';
import { parseRanges } from '../../lib/formats/ranges';
import { prepareForm, saveForm } from '../shared/editor/form';
import { labelStyle, nameOr, operationWord, paletteLabel } from '../shared/editor/label';
import { parsedBy, propertiesOf } from '../shared/editor/properties';
import { settings } from './settings';

const parseSectors = (text: string): unknown =>
  /^(all|card)$/i.test(text) || parseRanges(text, 'sector', sectorCountOf('classic-4k') - 1);

RED.nodes.registerType('nfc-card', {
  category: 'NFC expert',
  color: '#7cc7c0',
  icon: 'nfc-card.svg',
  inputs: 1,
  outputs: 1,
  defaults: propertiesOf(settings, {
    sectors: parsedBy(parseSectors, 'sectors'),
    rules: parsedBy(parseAccessRules, 'rules'),
  }),
  paletteLabel,
  label() {
    return nameOr(this, operationWord(this));
  },
  labelStyle,
  oneditprepare: prepareForm,
  oneditsave: saveForm,
});
