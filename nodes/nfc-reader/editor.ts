import { choiceLabel, settingOf } from '../shared/editor/inputs';
import { nameOr, paletteLabel } from '../shared/editor/label';
import { plainPropertiesOf } from '../shared/editor/properties';
import { checks } from './editor/checks';
import { prepareReaderForm } from './editor/form';
import { addSidebar, removeSidebar } from './editor/sidebar/sidebar';
import { settings } from './settings';

RED.nodes.registerType('nfc-reader', {
  category: 'config',
  defaults: plainPropertiesOf(settings, checks),
  paletteLabel,
  label() {
    const bus = settingOf(this, 'bus');
    const device = bus === 'simulator' ? '' : settingOf(this, 'device');
    return nameOr(this, choiceLabel(this, 'bus', bus), device);
  },
  onpaletteadd: addSidebar,
  onpaletteremove: removeSidebar,
  oneditprepare: prepareReaderForm,
});
