import { dataToText } from '../../../lib/tags/data-text';
import { idText } from '../../../lib/tags/id-text';
import { iconButton, timeText } from '../../nfc-reader/editor/sidebar/parts';
import { button, element, type Tone } from '../../shared/editor/elements';
import type { Translator } from '../../shared/editor/red';
import type { FoundEvent, FoundTag } from '../admin/answers';
import type { ListActions } from './list-actions';
import { askForChanges, askName, askToRevoke } from './list-dialogs';

const LONGEST_DATA = 60;
const TONES: Readonly<Record<string, Tone>> = {
  known: 'good',
  enrolled: 'plain',
  changed: 'plain',
  revoked: 'plain',
};

function entry(
  title: JQuery,
  about: (string | undefined)[],
  tone: Tone,
  ...buttons: JQuery[]
): JQuery {
  const details = element('small', '', about.filter(Boolean).join(' · '));
  const text = element('div', 'nfc-grow', title, details);
  return element('div', 'nfc-row nfc-entry', text, ...buttons).attr('data-tone', tone);
}

const wordsFor = (words: Translator, result: string): string =>
  words._(`result.${result}`, {
    defaultValue: words._(`reason.${result}`, { defaultValue: result }),
  });

export function cardEntry(list: ListActions, tag: FoundTag): JQuery {
  const { words } = list;
  const { name, until, lastSeen, reason } = tag;
  const data = dataToText(tag.data);
  const about = [
    reason && wordsFor(words, reason),
    idText(tag),
    data.length > LONGEST_DATA ? `${data.slice(0, LONGEST_DATA)}…` : data,
    until && words._('list.until', { date: until }),
    lastSeen && words._('list.seen', { time: timeText(lastSeen) }),
  ];
  return entry(
    element('div', '', name || words._('list.unnamed')),
    about,
    reason ? 'warning' : 'good',
    iconButton('pencil', words._('list.edit'), () => askForChanges(list, tag)),
    iconButton('trash', words._('list.revoke'), () => askToRevoke(list, tag)),
  );
}

export function eventEntry(list: ListActions, event: FoundEvent): JQuery {
  const { words } = list;
  const { name, result, time, where, canName } = event;
  return entry(
    name ? element('div', '', name) : element('div', 'nfc-uid', idText(event)),
    [timeText(time), wordsFor(words, result), where],
    TONES[result] ?? 'warning',
    ...(canName
      ? [button(words._('list.name'), () => askName([{ list, id: idText(event) }]))]
      : []),
  );
}
