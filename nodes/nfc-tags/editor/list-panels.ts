import { button, element } from '../../shared/editor/elements';
import { request } from '../../shared/editor/request';
import type { ListOverview } from '../admin/answers';
import { type AskedTap, tapKey } from '../admin/tap-key';
import { ListActions } from './list-actions';
import { askName, type Offer } from './list-dialogs';
import { ListPanel, mayChange } from './list-panel';

/** The sidebar's part for the lists of known cards. */
export class ListPanels {
  readonly content = element('div', '');
  private readonly panels = new Map<string, ListPanel>();

  constructor(private readonly refresh: () => Promise<void>) {}

  get count(): number {
    return this.panels.size;
  }

  async load(recentTaps: readonly AskedTap[]): Promise<void> {
    const words = RED.nodes.getType('nfc-tags');
    // A login may be limited to the readers.
    if (!words || !RED.user.hasPermission('nfc-tags.read')) return;
    const lists = await request<ListOverview[]>(words, ['tags']);
    for (const [id, panel] of this.panels) {
      if (lists.some((list) => list.id === id)) continue;
      panel.content.remove();
      this.panels.delete(id);
    }
    for (const overview of lists) {
      const { id } = overview;
      const panel =
        this.panels.get(id) ??
        new ListPanel(new ListActions(words, id, this.refresh), this.refresh);
      if (!this.panels.has(id)) this.content.append(panel.content);
      this.panels.set(id, panel);
      await panel.show(overview, recentTaps);
    }
  }

  /** The card's name on the first list that gives it one, and whether some list could take it. */
  lookUp(tap: AskedTap): { name?: string; canName: boolean } {
    const name = [...this.panels.values()].map(({ taps }) => taps.names[tapKey(tap)]).find(Boolean);
    return { name, canName: mayChange() && this.offersFor(tap).length > 0 };
  }

  nameButton(tap: AskedTap): JQuery {
    return button(RED.nodes.getType('nfc-tags')?._('list.name'), () => {
      const [first, ...others] = this.offersFor(tap);
      if (first) askName([first, ...others], tap.uid);
    });
  }

  private offersFor(tap: AskedTap): Offer[] {
    return [...this.panels.values()].flatMap(({ list, taps }) => {
      const id = taps.newIds[tapKey(tap)];
      return id === undefined ? [] : { list, id };
    });
  }
}
