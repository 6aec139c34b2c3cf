import { button, element } from '../../shared/editor/elements';
import { request } from '../../shared/editor/request';
import type { ListOverview } from '../admin/answers';
import { ListActions } from './list-actions';
import { askName } from './list-dialogs';
import { ListPanel, mayChange } from './list-panel';

/** The sidebar's part for the lists of known cards. */
export class ListPanels {
  readonly content = element('div', '');
  private readonly panels = new Map<string, ListPanel>();

  constructor(private readonly refresh: () => Promise<void>) {}

  get count(): number {
    return this.panels.size;
  }

  /** `uids` are those of the readers' recent taps. */
  async load(uids: readonly string[]): Promise<void> {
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
      await panel.show(overview, uids);
    }
  }

  /** The card's name on the first list that gives it one, and whether some list lacks it. */
  lookUp(uid: string): { name?: string; canName: boolean } {
    const name = [...this.panels.values()].map(({ names }) => names[uid]).find(Boolean);
    return { name, canName: mayChange() && this.listsWithout(uid).length > 0 };
  }

  nameButton(uid: string): JQuery {
    return button(RED.nodes.getType('nfc-tags')?._('list.name'), () => {
      const [first, ...others] = this.listsWithout(uid);
      if (first) askName([first, ...others], uid);
    });
  }

  private listsWithout(uid: string): ListActions[] {
    return [...this.panels.values()].filter(({ names }) => !(uid in names)).map(({ list }) => list);
  }
}
