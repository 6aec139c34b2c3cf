import { messageOf } from '../../../../lib/errors';
import type { TrayCard } from '../../../nfc-simulate/tray';
import { button, element, noteLine, say } from '../../../shared/editor/elements';
import type { Translator } from '../../../shared/editor/red';
import { request } from '../../../shared/editor/request';
import { MAX_DUMP_BYTES } from '../../settings';
import { base64Of, cardName, cardRow, filePicker, heading, redraw } from './parts';

/** The cards that can be put on a simulated reader. */
export class Tray {
  readonly content = element('div', 'nfc-tray');
  private readonly cards = element('div', '');
  private readonly notice = noteLine();
  private readonly path: string[];

  constructor(
    private readonly words: Translator,
    readerId: string,
    private readonly refresh: () => Promise<void>,
  ) {
    this.path = ['readers', readerId, 'tray'];
  }

  async show(isSimulated: boolean): Promise<void> {
    const types = RED.nodes.getType('nfc-simulate')?.defaults.cardType?.choices;
    const isOffered = isSimulated && !!types && RED.user.hasPermission('nfc-simulate.write');
    this.content.toggle(isOffered);
    if (!isOffered) return;
    if (this.content.is(':empty')) {
      const title = heading(this.words._('tray.title'));
      this.content.append(title, this.cards, this.adder(types), this.notice);
    }
    const cards = await request<TrayCard[]>(this.words, this.path);
    redraw(this.cards, cards, () => cards.map((card) => this.rowOf(card)));
  }

  private rowOf({ id, type, uid, isHeld }: TrayCard): JQuery {
    const buttons = (isHeld ? ['remove'] : ['tap', 'place']).map((operation) =>
      button(this.words._(`tray.${operation}`), () => this.send({ operation, card: id })),
    );
    return cardRow(uid, cardName(this.words, type), ...buttons).toggleClass('nfc-held', isHeld);
  }

  private adder(types: readonly string[]): JQuery {
    const { words } = this;
    const list = element('select', 'nfc-grow').attr('aria-label', words._('tray.cardType'));
    for (const type of types) {
      if (type !== 'dump') list.append(new Option(cardName(words, type), type));
    }
    list.val('classic-1k');
    const picker = filePicker((file) => this.load(file));
    return element(
      'div',
      'nfc-row',
      list,
      button(words._('tray.add'), () => this.send({ operation: 'add', cardType: list.val() })),
      button(words._('tray.load'), () => picker[0]?.click()).attr(
        'title',
        words._('tray.loadHint'),
      ),
      picker,
    );
  }

  private async load(file: File): Promise<void> {
    const isTooLarge = file.size > MAX_DUMP_BYTES;
    const content = isTooLarge ? undefined : await base64Of(file).catch(() => undefined);
    if (content !== undefined) await this.send({ operation: 'load', file: content });
    else say(this.notice, this.words._(isTooLarge ? 'tray.tooLarge' : 'tray.unreadable'), 'error');
  }

  private async send(order: object): Promise<void> {
    say(this.notice);
    await request(this.words, this.path, order).catch((error: unknown) =>
      say(this.notice, messageOf(error), 'error'),
    );
    await this.refresh();
  }
}
