import { hasCode } from '../../lib/errors';
import type { UidFormat } from '../../lib/formats/uid';
import { type CardId, parseCardId } from '../../lib/tags/card-id';

/** The notations in which a list's nodes read each keyboard reader, so that the sidebar need not guess. */
export class TypedIds {
  /** By the id of the node, and then of the reader. */
  private readonly formats = new Map<string, Map<string, UidFormat>>();

  note(node: string, reader: string, format: UidFormat): void {
    const ofNode = this.formats.get(node) ?? new Map<string, UidFormat>();
    this.formats.set(node, ofNode.set(reader, format));
  }

  forget(node: string): void {
    this.formats.delete(node);
  }

  /** Undefined if no node has had a tap from that reader, if they disagree, or if the text does not fit. */
  idOf(reader: string, text: string): CardId | undefined {
    const formats = [...this.formats.values()].flatMap((ofNode) => ofNode.get(reader) ?? []);
    const [format, another] = new Set(formats);
    try {
      return format && !another ? parseCardId(text, format) : undefined;
    } catch (error) {
      if (hasCode(error, 'INVALID_INPUT')) return undefined;
      throw error;
    }
  }
}
