import { messageOf } from '../../../lib/errors';
import { element, noteLine, say } from '../../shared/editor/elements';
import { inputOf, typedOrSaved } from '../../shared/editor/inputs';
import type { EditorNode } from '../../shared/editor/red';
import { request } from '../../shared/editor/request';
import type { Devices } from '../admin/answers';
import { isUsb } from './checks';

/** Lists the chosen bus's devices under the input, each to be taken with a click. */
export function offerDevices(node: EditorNode): void {
  if (!RED.user.hasPermission('nfc-reader.write')) return;
  const input = inputOf(node, 'device');
  const line = noteLine().addClass('nfc-devices').appendTo(input.closest('.form-row'));
  const choice = (path: string): JQuery =>
    element('a', '', path)
      .attr('href', '#')
      .on('click', (event) => {
        event.preventDefault();
        input.val(path).trigger('change');
      });
  // Asked for at each change of the bus, so an adapter that was just plugged in is found.
  const devicesOn = async (bus: string): Promise<readonly string[] | undefined> => {
    if (isUsb(bus)) return request<string[]>(node, ['devices', bus]);
    const devices: Partial<Record<string, readonly string[]>> = await request<Devices>(node, [
      'devices',
    ]);
    return devices[bus];
  };
  const update = async (bus: string): Promise<void> => {
    say(line);
    const paths = await devicesOn(bus).catch(messageOf);
    if (bus !== typedOrSaved(node, 'bus') || paths === undefined) return;
    if (typeof paths === 'string') say(line, paths, 'warning');
    else if (!paths.length) say(line, node._(`devices.none.${bus}`), 'warning');
    else say(line, node._('devices.found')).append(paths.map(choice));
  };
  inputOf(node, 'bus').on('change', () => void update(typedOrSaved(node, 'bus')));
}
