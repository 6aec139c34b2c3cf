import { filePicker, heading, iconButton, redraw } from '../../nfc-reader/editor/sidebar/parts';
import { button, element, note, noteLine, say } from '../../shared/editor/elements';
import { request } from '../../shared/editor/request';
import type { Findings, Found, ListOverview } from '../admin/answers';
import type { AskedTap } from '../admin/tap-key';
import { inputOfType, textOf } from './dialog';
import type { ListActions } from './list-actions';
import { askForId, askForNextCard, askToImport } from './list-dialogs';
import { cardEntry, eventEntry } from './list-rows';

const MINUTE_MS = 60_000;
const ROWS = { atFirst: 20, more: 50, most: 10_000 };
const TYPING_PAUSE_MS = 200;

export const mayChange = (): boolean => RED.user.hasPermission('nfc-tags.write');

/** All that the sidebar shows of one list. */
export class ListPanel {
  readonly content: JQuery;
  private readonly title = element('summary', '');
  private readonly faults = element('div', '');
  private readonly countdown = noteLine().addClass('nfc-grow');
  private readonly waiting = element('div', 'nfc-row', this.countdown);
  private readonly text = inputOfType('search').addClass('nfc-search');
  private readonly boxes = {
    cards: element('div', 'nfc-cards'),
    events: element('div', 'nfc-events'),
  };
  private readonly counts = { cards: ROWS.atFirst, events: ROWS.atFirst };
  private readonly byId: JQuery;
  private readonly tools: JQuery;
  private searched = '';
  taps: Pick<Findings, 'names' | 'newIds'> = { names: {}, newIds: {} };

  constructor(
    readonly list: ListActions,
    private readonly refresh: () => Promise<void>,
  ) {
    const { words } = list;
    const picker = filePicker((file) => askToImport(list, file)).attr('accept', '.csv,.tsv,.txt');
    this.byId = iconButton('keyboard-o', words._('list.byId'), () => askForId(list));
    const buttons = element(
      'div',
      'nfc-row',
      button(words._('list.next'), () => askForNextCard(list)),
      this.byId,
      iconButton('upload', words._('list.import'), () => picker[0]?.click()),
      iconButton('download', words._('list.export'), () => list.watch(list.exportFile())),
      picker,
    );
    this.waiting.append(button(words._('dialog.cancel'), () => list.watch(list.order('cancel'))));
    let timer: number | undefined;
    const hint = words._('list.search');
    this.text.attr({ placeholder: hint, 'aria-label': hint }).on('input', () => {
      window.clearTimeout(timer);
      timer = window.setTimeout(() => void refresh(), TYPING_PAUSE_MS);
    });
    const { cards, events } = this.boxes;
    this.tools = element('div', '', buttons, this.waiting, list.notice, this.text, cards, events);
    const body = element('div', 'nfc-body', this.faults, this.tools);
    this.content = element('details', 'nfc-list', this.title, body);
    this.content.attr({ open: '', 'data-list': list.id });
  }

  async show(overview: ListOverview, uids: readonly AskedTap[]): Promise<void> {
    const { list } = this;
    const { words } = list;
    const { id, name, error, count, isSecure = false, secondsLeft, revision } = overview;
    const saved = RED.nodes.node(id);
    list.title = name || (saved?._def.label.call(saved) ?? id);
    list.isSecure = isSecure;
    const size = error ? words._('list.shut') : words._('list.count', { cards: count });
    const about = isSecure ? `${words._('list.secure')} · ${size}` : size;
    redraw(this.title, [list.title, about], () => [
      element('b', 'nfc-grow', list.title),
      element('span', '', about),
    ]);
    this.showFaults(overview);
    const isOpen = mayChange() && !error;
    this.tools.toggle(isOpen);
    this.byId.toggle(!isSecure);
    this.waiting.toggle(secondsLeft !== undefined);
    say(this.countdown, words._('list.waiting', { seconds: secondsLeft }), 'warning');
    if (isOpen) await this.search(uids, revision);
  }

  private showFaults({ error, owesChanges, historyProblem, clockLag = 0 }: ListOverview): void {
    const { list } = this;
    const { words } = list;
    const minutes = Math.round(clockLag / MINUTE_MS);
    const trust = (): void => list.watch(list.order('trust-clock'));
    redraw(this.faults, [error, owesChanges, historyProblem, minutes, mayChange()], () => [
      note(error ?? '', 'error'),
      note(owesChanges ? words._('list.owesChanges') : '', 'error'),
      note(historyProblem ?? '', 'warning'),
      note(minutes > 0 ? words._('list.clock', { minutes }) : '', 'warning'),
      ...(minutes > 0 && mayChange() ? [button(words._('list.trustClock'), trust)] : []),
      note(mayChange() ? '' : words._('list.readOnly')),
    ]);
  }

  /** A search of a long list costs the runtime time, so it is repeated only when it may differ. */
  private async search(uids: readonly AskedTap[], revision?: number): Promise<void> {
    const { list } = this;
    const query = { text: textOf(this.text), uids, ...this.counts };
    const minute = Math.floor(Date.now() / MINUTE_MS);
    const signature = JSON.stringify([query, revision, minute, list.isSecure]);
    if (signature === this.searched) return;
    const { cards, events, ...taps } = await request<Findings>(
      list.words,
      ['tags', list.id, 'search'],
      query,
    );
    this.searched = signature;
    this.taps = taps;
    this.draw('cards', cards, (tag) => cardEntry(list, tag));
    this.draw('events', events, (event) => eventEntry(list, event));
  }

  private draw<Row>(
    part: 'cards' | 'events',
    found: Found<Row>,
    rowOf: (row: Row) => JQuery,
  ): void {
    const { words } = this.list;
    const nothing = words._(textOf(this.text) ? 'list.noMatch' : `list.none.${part}`);
    const showMore = (): Promise<void> => {
      this.counts[part] = Math.min(this.counts[part] + ROWS.more, ROWS.most);
      return this.refresh();
    };
    redraw(this.boxes[part], { ...found, nothing }, ({ rows, left }) => [
      heading(words._(`list.heading.${part}`)),
      ...(rows.length ? rows.map(rowOf) : [note(nothing)]),
      ...(left
        ? [element('div', 'nfc-row', button(words._('list.more', { left }), showMore))]
        : []),
    ]);
  }
}
