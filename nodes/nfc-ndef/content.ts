import { invalidInput } from '../../lib/errors';
import { contactRecord } from '../../lib/formats/ndef/contact';
import { linkRecord, recordOfValue, textRecord } from '../../lib/formats/ndef/value';
import { wifiRecord } from '../../lib/formats/ndef/wifi';
import type { Settings } from '../shared/runtime/read-settings';
import type { settings as table } from './settings';

/** What the form's `kind` asks for, as `encodeMessage` takes it. `password` is the node's credential. */
export function recordsOf(settings: Settings<typeof table>, password?: string): unknown {
  switch (settings.kind) {
    case 'any':
      return settings.as === 'value' ? recordOfValue(settings.content) : settings.content;
    case 'link':
      return linkRecord(settings.content);
    case 'text':
      return textRecord(settings.content);
    case 'wifi':
      if (settings.security === 'open') return wifiRecord(settings.ssid ?? '');
      if (password) return wifiRecord(settings.ssid ?? '', password);
      throw invalidInput(
        'The Wi-Fi password is missing. Enter it in the node: an imported flow comes without it.',
      );
    case 'contact': {
      const { contactName: name, phone, email, organisation, website } = settings;
      return contactRecord({ name, phone, email, organisation, website });
    }
  }
}
