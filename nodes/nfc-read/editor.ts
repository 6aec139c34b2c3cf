import { blockRun } from '../../lib/formats/classic-layout';
import { prepareForm, saveForm, settingOf } from '../shared/editor/form';
import { labelStyle, nameOr, paletteLabel, spanOf } from '../shared/editor/label';
import { propertiesOf } from '../shared/editor/properties';
import { settings } from './settings';

/** On a Classic, a run steps over trailers. */
const lastBlockOf = (first: number, count: number): number =>
  blockRun('classic-4k', first, count)[count - 1] ?? first + count - 1;

RED.nodes.registerType('nfc-read', {
  category: 'NFC',
  color: '#7cc7c0',
  icon: 'nfc-read.svg',
  inputs: 1,
  outputs: 1,
  defaults: propertiesOf(settings),
  paletteLabel,
  label() {
    const isFelica = settingOf(this, 'service') !== '';
    return nameOr(this, this._('does'), spanOf(this, 'block', isFelica ? undefined : lastBlockOf));
  },
  labelStyle,
  oneditprepare: prepareForm,
  oneditsave: saveForm,
});
