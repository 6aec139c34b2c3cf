import type { Who } from '../../../../lib/formats/access-rights';
import { element, note } from '../../../shared/editor/elements';
import type { Translator } from '../../../shared/editor/red';
import type { MapGroup, MapRow, MemoryMap, NdefSummary } from '../../admin/answers';

const isUnread = ({ bytes }: MapRow): boolean => bytes.every((byte) => byte === null);

/** Such as "key A or B may read; key B may write, add". */
function rightsInWords(words: Translator, rights: Readonly<Record<string, Who>>): string {
  const sentences = (['A or B', 'A', 'B'] as const).flatMap((who) => {
    const actions = Object.keys(rights)
      .filter((action) => rights[action] === who)
      .map((action) => words._(`memory.action.${action}`));
    if (!actions.length) return [];
    return words._('memory.may', {
      who: words._(`memory.who.${who}`),
      actions: actions.join(', '),
    });
  });
  return sentences.join('; ') || words._('memory.nothing');
}

function drawAccess(words: Translator, { access, rows }: MapGroup): JQuery[] {
  if (!access) return [];
  const line = (what: string, rights: Readonly<Record<string, Who>>): JQuery =>
    element('div', 'nfc-rights', element('b', '', what), ' ', rightsInWords(words, rights));
  return [
    ...access.data.map(({ blocks, rights }) =>
      line(words._(/\D/.test(blocks) ? 'memory.blocks' : 'memory.block', { blocks }), {
        ...rights,
      }),
    ),
    line(words._('memory.block', { blocks: rows.at(-1)?.address }), { ...access.trailer }),
    note(access.trailer.changeRules === 'never' ? words._('memory.frozen') : '', 'warning'),
  ];
}

function meaningOf(words: Translator, row: MapRow): string {
  const { role, bytes, value } = row;
  if (role !== 'data') return words._(`memory.role.${role}`);
  if (value !== undefined) return words._('memory.value', { value });
  if (isUnread(row)) return words._('memory.unread');
  const letters = bytes.map((byte) =>
    byte !== null && byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '·',
  );
  return letters.join('').replace(/·+$/, '');
}

function drawRow(words: Translator, row: MapRow): JQuery {
  const digits = row.bytes.map((byte, index) => {
    const hex = byte?.toString(16).padStart(2, '0').toUpperCase() ?? '--';
    return index % 4 === 0 && index > 0 ? ` ${hex}` : hex;
  });
  const bytes = element('span', 'nfc-bytes', digits.join(''));
  const meaning = element('span', 'nfc-meaning', meaningOf(words, row));
  return element(
    'div',
    'nfc-memory-row',
    element('span', 'nfc-address', String(row.address)),
    element('div', '', bytes, meaning),
  ).attr('data-role', row.value === undefined ? row.role : 'value');
}

function kindOf({ sector, access, rows }: MapGroup): string {
  const data = rows.filter(({ role }) => role === 'data');
  if (sector !== undefined && !access) return 'closed';
  if (!data.length) return 'system';
  if (data.some(({ value }) => value !== undefined)) return 'values';
  if (data.some(isUnread)) return 'unread';
  return data.some(({ bytes }) => bytes.some(Boolean)) ? 'data' : 'empty';
}

function drawGroup(words: Translator, layout: MemoryMap['layout'], group: MapGroup): JQuery {
  const { sector, rows } = group;
  const [first, last] = [rows[0]?.address, rows.at(-1)?.address];
  const kind = kindOf(group);
  const values = rows.flatMap(({ value }) => value ?? []).join(', ');
  const title = words._(`memory.group.${layout}`, {
    sector,
    first,
    last,
  });
  const summary = element(
    'summary',
    '',
    element('span', 'nfc-grow', title),
    element('small', '', words._(`memory.holds.${kind}`, { values })),
  );
  return element('details', 'nfc-group', summary, ...rows.map((row) => drawRow(words, row)))
    .append(drawAccess(words, group))
    .attr('data-holds', kind)
    .prop('open', sector !== undefined && kind === 'values');
}

function drawNdef(words: Translator, { records, problem }: NdefSummary): JQuery {
  const lines = records.map(({ type, content }) =>
    element('div', '', element('small', '', type), ' ', element('bdi', '', content)),
  );
  const none = note(lines.length ? '' : (problem ?? words._('memory.noNdef')));
  return element('div', 'nfc-ndef', element('b', '', words._('memory.ndef')), ...lines, none);
}

export function drawMemory(words: Translator, { layout, groups, ndef }: MemoryMap): JQuery[] {
  return [
    note(words._('memory.asOf', { time: new Date().toLocaleTimeString() })),
    drawNdef(words, ndef),
    note(words._(`memory.about.${layout}`)),
    ...groups.map((group) => drawGroup(words, layout, group)),
  ];
}
