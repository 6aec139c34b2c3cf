import { CODE_PAGES, DATE_ORDERS } from '../../../lib/tags/csv/options';
import { dataToText, textToData } from '../../../lib/tags/data-text';
import type { Tag, TagChanges } from '../../../lib/tags/tag';
import { note, noteLine, say } from '../../shared/editor/elements';
import type { Translator } from '../../shared/editor/red';
import { field, inputOfType, listOf, openDialog, textOf, uidFormatList } from './dialog';
import type { ListActions } from './list-actions';

/** Gives only what was changed, so that what a flow has set in the meantime stays. */
function cardFields(words: Translator, tag?: Tag): { parts: JQuery[]; changes: () => TagChanges } {
  const before = { name: tag?.name ?? '', data: dataToText(tag?.data), until: tag?.until ?? '' };
  const name = inputOfType('text', before.name).attr('maxlength', 200);
  const data = inputOfType('text', before.data).attr('placeholder', words._('dialog.dataHint'));
  const until = inputOfType(before.until.includes('T') ? 'text' : 'date', before.until);
  const enabled = inputOfType('checkbox').prop('checked', tag?.enabled ?? true);
  // An input drops line breaks, so it is compared with itself.
  const atFirst = new Map([name, data, until].map((input) => [input, textOf(input)]));
  const isChanged = (input: JQuery): boolean => textOf(input) !== atFirst.get(input);
  return {
    parts: [
      field(words._('dialog.name'), name),
      field(words._('dialog.data'), data),
      field(words._('dialog.until'), until),
      ...(tag ? [field(words._('dialog.enabled'), enabled)] : []),
    ],
    changes: () => ({
      ...(isChanged(name) && { name: textOf(name) }),
      ...(isChanged(data) && { data: textToData(textOf(data)) }),
      ...(isChanged(until) && { until: textOf(until) || null }),
      ...(tag && enabled.is(':checked') !== tag.enabled && { enabled: !tag.enabled }),
    }),
  };
}

function awaitCard(list: ListActions, changes: TagChanges): Promise<void> {
  list.watch(list.order('next', { changes }));
  return Promise.resolve();
}

/** A list that lacks a card, and the id by which it would know it. */
export interface Offer {
  readonly list: ListActions;
  readonly id: string;
}

/** For a card that has been tapped. With several lists, the user chooses one. */
export function askName(offers: readonly [Offer, ...Offer[]], shownId = offers[0].id): void {
  const { words } = offers[0].list;
  const { parts, changes } = cardFields(words);
  const choice = listOf(offers.map(({ list }) => [list.id, list.title]));
  const chosen = (): Offer => offers.find(({ list }) => list.id === choice.val()) ?? offers[0];
  const hint = noteLine();
  const explain = (): void =>
    void say(hint, chosen().list.isSecure ? words._('dialog.tapAgain') : '');
  choice.on('change', explain);
  explain();
  openDialog(words, {
    title: `${words._('list.name')}: ${shownId}`,
    parts: [...(offers.length > 1 ? [field(words._('dialog.list'), choice)] : []), ...parts, hint],
    action: words._('dialog.save'),
    act() {
      const { list, id } = chosen();
      if (list.isSecure) return awaitCard(list, changes());
      return list.order('add', { id, isFixed: true, changes: changes() });
    },
  });
}

export function askForNextCard(list: ListActions): void {
  const { words } = list;
  const { parts, changes } = cardFields(words);
  const [title, action] = [words._('list.next'), words._('dialog.wait')];
  openDialog(words, { title, parts, action, act: () => awaitCard(list, changes()) });
}

export function askForId(list: ListActions): void {
  const { words } = list;
  const { parts, changes } = cardFields(words);
  const [id, format] = [inputOfType('text'), uidFormatList(words)];
  openDialog(words, {
    title: words._('list.byId'),
    parts: [field(words._('dialog.id'), id), field(words._('dialog.uidFormat'), format), ...parts],
    action: words._('dialog.save'),
    act: () => list.order('add', { id: textOf(id), uidFormat: textOf(format), changes: changes() }),
  });
}

export function askForChanges(list: ListActions, tag: Tag): void {
  const { words } = list;
  const { parts, changes } = cardFields(words, tag);
  const act = (): Promise<void> => list.order('update', { id: tag.id, changes: changes() });
  openDialog(words, { title: tag.id, parts, action: words._('dialog.save'), act });
}

export function askToRevoke(list: ListActions, { id, name }: Tag): void {
  const { words } = list;
  openDialog(words, {
    title: words._('dialog.revoke', { name: name || id }),
    parts: [note(words._('dialog.revokeText'))],
    action: words._('list.revoke'),
    act: () => list.order('revoke', { id }),
  });
}

export function askToImport(list: ListActions, file: File): void {
  const { words } = list;
  const options = Object.entries({
    uidFormat: uidFormatList(words),
    codePage: listOf([
      ['', words._('dialog.unicode')],
      ...CODE_PAGES.map((page) => [page, words._(`codePage.${page}`)] as const),
    ]),
    dateOrder: listOf([
      ['', words._('dialog.anyOrder')],
      ...DATE_ORDERS.map((order) => [order, words._(`dialog.${order}`)] as const),
    ]),
  });
  openDialog(words, {
    title: words._('dialog.import', { file: file.name }),
    parts: [
      note(words._('dialog.importText')),
      ...options.map(([name, input]) => field(words._(`dialog.${name}`), input)),
    ],
    action: words._('list.import'),
    act: () =>
      list.importFile(
        file,
        Object.fromEntries(options.map(([name, input]) => [name, textOf(input)])),
      ),
  });
}
