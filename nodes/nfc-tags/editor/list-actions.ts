import { messageOf } from '../../../lib/errors';
import type { ImportReport } from '../../../lib/tags/csv/import';
import type { Verdict } from '../../../lib/tags/tag-list';
import { base64Of } from '../../nfc-reader/editor/sidebar/parts';
import { noteLine, saveAsFile, say } from '../../shared/editor/elements';
import type { Translator } from '../../shared/editor/red';
import { request } from '../../shared/editor/request';
import type { Order } from '../admin/orders';

/** What the sidebar asks of one list. `notice` tells how it went. */
export class ListActions {
  readonly notice = noteLine();
  title = '';
  isSecure = false;

  constructor(
    readonly words: Translator,
    readonly id: string,
    private readonly refresh: () => Promise<void>,
  ) {}

  async order(operation: Order, details: object = {}): Promise<void> {
    const { words } = this;
    say(this.notice);
    const path = ['tags', this.id, 'cards'];
    const asked = request<Verdict>(words, path, { operation, ...details });
    const { tag, reason } = await asked.finally(() => void this.refresh());
    if (reason === 'cancelled') return;
    if (reason)
      throw new Error(words._(reason === 'timeout' ? 'list.timeout' : `reason.${reason}`));
    if (!tag || (operation !== 'add' && operation !== 'next')) return;
    say(this.notice, words._('list.enrolled', { name: tag.name || tag.id }), 'good');
  }

  /** For work that has no dialog to show its failure in. */
  watch(work: Promise<void>): void {
    work.catch((error: unknown) => say(this.notice, messageOf(error), 'error'));
  }

  async importFile(file: File, options: object): Promise<void> {
    const { words } = this;
    const packed = await new Response(
      file.stream().pipeThrough(new CompressionStream('gzip')),
    ).blob();
    const body = { ...options, file: await base64Of(packed) };
    const report = await request<ImportReport>(words, ['tags', this.id, 'csv'], body);
    const columns = report.ignoredColumns.join(', ');
    const ignored = columns && ` ${words._('list.ignored', { columns })}`;
    say(
      this.notice,
      words._('list.imported', { ...report }) + ignored,
      columns ? 'warning' : 'good',
    );
    await this.refresh();
  }

  async exportFile(): Promise<void> {
    const { csv } = await request<{ csv: string }>(this.words, ['tags', this.id, 'csv']);
    saveAsFile(`${this.title}.csv`, 'text/csv', csv);
  }
}
