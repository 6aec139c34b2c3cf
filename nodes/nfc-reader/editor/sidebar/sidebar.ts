import { messageOf } from '../../../../lib/errors';
import { ListPanels } from '../../../nfc-tags/editor/list-panels';
import { element, noteLine, say } from '../../../shared/editor/elements';
import type { Translator } from '../../../shared/editor/red';
import { request } from '../../../shared/editor/request';
import type { ReaderOverview } from '../../admin/answers';
import { askedTap, ReaderPanel } from './reader-panel';

const TAB = 'nfc';
const REFRESH_MS = 1000;
/** The flow in examples/demo.json, whose first steps are in the sidebar. */
const DEMO_FLOW = 'nfc-demo-tab';

/** It asks while it can be seen. Node-RED's comms would tell every user, whatever they may read. */
class Sidebar {
  private readonly notice = noteLine();
  private readonly panels = new Map<string, ReaderPanel>();
  private readonly lists = new ListPanels(() => this.refresh());
  private latest = Promise.resolve();
  private waiting = 0;
  readonly content = element('div', 'nfc-sidebar', this.notice, this.lists.content);

  constructor(private readonly words: Translator) {}

  refreshIfSeen(): void {
    if (!this.waiting && !document.hidden && this.content.is(':visible')) void this.refresh();
  }

  /** One after the other, so that an old answer never replaces a newer one. */
  private refresh(): Promise<void> {
    this.waiting++;
    this.latest = this.latest
      .then(() => this.load())
      .catch((error: unknown) => {
        say(this.notice, messageOf(error), 'error');
        this.content.addClass('nfc-stale');
      })
      .finally(() => this.waiting--);
    return this.latest;
  }

  private async load(): Promise<void> {
    const readers = await request<ReaderOverview[]>(this.words, ['readers']);
    await this.lists.load(readers.flatMap(({ id, taps }) => taps.map((tap) => askedTap(id, tap))));
    say(this.notice, readers.length || this.lists.count ? '' : this.words._('sidebar.noReaders'));
    this.content.removeClass('nfc-stale');
    for (const [id, panel] of this.panels) {
      if (readers.some((reader) => reader.id === id)) continue;
      panel.content.remove();
      this.panels.delete(id);
    }
    await Promise.all(readers.map((reader) => this.panelOf(reader.id).show(reader)));
  }

  private panelOf(id: string): ReaderPanel {
    const panel =
      this.panels.get(id) ?? new ReaderPanel(this.words, id, this.lists, () => this.refresh());
    if (!this.panels.has(id)) this.content.append(panel.content);
    this.panels.set(id, panel);
    return panel;
  }
}

let timer: number | undefined;

function showBesideDemo({ workspace }: { workspace: string }): void {
  if (workspace !== DEMO_FLOW) return;
  RED.events.off('workspace:change', showBesideDemo);
  // An editor that is loading goes on to show its first tab.
  window.setTimeout(() => RED.sidebar.show(TAB));
}

export function addSidebar(this: Translator): void {
  if (timer !== undefined) return;
  const sidebar = new Sidebar(this);
  const title = this._('sidebar.title');
  RED.sidebar.addTab({
    id: TAB,
    label: title,
    name: title,
    iconClass: 'fa fa-wifi',
    content: sidebar.content,
    enableOnEdit: true,
    pinned: true,
    onchange: () => window.setTimeout(() => sidebar.refreshIfSeen()),
  });
  RED.events.on('workspace:change', showBesideDemo);
  timer = window.setInterval(() => sidebar.refreshIfSeen(), REFRESH_MS);
}

export function removeSidebar(): void {
  if (timer === undefined) return;
  window.clearInterval(timer);
  timer = undefined;
  RED.events.off('workspace:change', showBesideDemo);
  RED.sidebar.removeTab(TAB);
}
