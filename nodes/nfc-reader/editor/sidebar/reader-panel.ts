import type { ReaderInformation } from '../../../../lib/reader/state';
import type { AskedTap } from '../../../nfc-tags/admin/tap-key';
import type { ListPanels } from '../../../nfc-tags/editor/list-panels';
import { element, note } from '../../../shared/editor/elements';
import type { Translator } from '../../../shared/editor/red';
import type { ReaderOverview, Tap } from '../../admin/answers';
import { CardPanel } from './card-panel';
import { cardName, cardRow, copyButton, heading, redraw, timeText } from './parts';
import { Tray } from './tray';

const LOW_POWER_COUNTERS = ['wakeUps', 'falseWakeUps'];

export const askedTap = (readerId: string, { uid, typed }: Tap): AskedTap => ({
  uid,
  typedAt: typed && readerId,
});

/** All that the sidebar shows of one reader. */
export class ReaderPanel {
  readonly content: JQuery;
  private readonly title = element('summary', '');
  private readonly state = element('div', '');
  private readonly counters = element('div', 'nfc-counters');
  private readonly taps = element('div', 'nfc-taps');
  private readonly cards: CardPanel;
  private readonly tray: Tray;

  constructor(
    private readonly words: Translator,
    private readonly id: string,
    private readonly lists: ListPanels,
    refresh: () => Promise<void>,
  ) {
    this.cards = new CardPanel(words, id);
    this.tray = new Tray(words, id, refresh);
    const parts = [this.state, this.counters, this.tray.content, this.cards.content, this.taps];
    this.content = element(
      'details',
      'nfc-reader',
      this.title,
      element('div', 'nfc-body', ...parts),
    );
    this.content.attr({ open: '', 'data-reader': id });
  }

  async show({ id, name, error, information, taps }: ReaderOverview): Promise<void> {
    const { words } = this;
    const status = information?.status ?? 'invalid';
    const saved = RED.nodes.node(id);
    const title = name || (saved?._def.label.call(saved) ?? id);
    redraw(this.title, [title, status], () => [
      element('b', 'nfc-grow', title),
      element('span', 'nfc-state', words._(`sidebar.state.${status}`)).attr('data-state', status),
    ]);
    redraw(
      this.state,
      { ...information, error: error ?? information?.error, counters: 0 },
      (all) => [
        note(information ? this.hardwareOf(information) : ''),
        note(all.error ?? '', 'error'),
        note(status === 'stopped' ? words._('sidebar.unused') : '', 'warning'),
        note(all.field === 'off' ? words._('sidebar.fieldOff') : '', 'warning'),
      ],
    );
    redraw(this.counters, information, () => (information ? this.countersOf(information) : []));
    const named = taps.map((tap) => ({ ...tap, ...this.lists.lookUp(askedTap(id, tap)) }));
    redraw(this.taps, information && named, (shown) => (shown ? this.listOf(shown) : []));
    this.cards.show(information?.bus === 'keyboard' ? undefined : information?.cards);
    await this.tray.show(information?.bus === 'simulator');
  }

  private hardwareOf({ chip, bus }: ReaderInformation): string {
    const busName = this.words._(`choice.bus.${bus}`);
    if (chip === 'auto' || bus === 'keyboard') return busName;
    return bus === 'pcsc' ? chip : `${chip.toUpperCase()} · ${busName}`;
  }

  private countersOf({ counters, waitingJobs, detection }: ReaderInformation): JQuery[] {
    const { polls, ...others } = counters;
    return Object.entries({ ...others, waitingJobs, polls })
      .filter(([name]) => detection !== 'poll' || !LOW_POWER_COUNTERS.includes(name))
      .map(([name, count]) => {
        const label = element('small', '', this.words._(`sidebar.counter.${name}`));
        return element('div', '', element('b', '', count.toLocaleString()), label);
      });
  }

  private listOf(taps: readonly (Tap & ReturnType<ListPanels['lookUp']>)[]): JQuery[] {
    const { words } = this;
    const rows = taps.map((tap) => {
      const { uid, type, time, randomUid, typed, name, canName } = tap;
      const about = [
        ...(name ? [name] : []),
        timeText(time),
        typed ? words._('sidebar.typed') : cardName(words, type),
        ...(randomUid ? [words._('sidebar.randomUid')] : []),
      ];
      const naming = canName && !randomUid ? [this.lists.nameButton(askedTap(this.id, tap))] : [];
      const copy = copyButton(words._(typed ? 'sidebar.copyTyped' : 'sidebar.copy'), uid);
      return cardRow(uid, about.join(' · '), ...naming, copy);
    });
    return [
      heading(words._('sidebar.taps')),
      ...(rows.length ? rows : [note(words._('sidebar.noTaps'))]),
    ];
  }
}
