import type { Node, NodeAPI, NodeMessage } from '@node-red/registry';
import type { Identity } from '../../lib/tags/enrolment';
import type { Visit } from '../../lib/tags/tag-list';
import type { SharedReader } from '../nfc-reader/shared-reader';
import type { KnownCards } from '../nfc-tags/known-cards';
import type { Ticket } from '../shared/runtime/inbox';
import type { Settings } from '../shared/runtime/read-settings';
import type { settings } from './settings';

export type Purpose = 'check' | 'enrol' | 'revoke';

export interface Identified extends Identity {
  /** Why the card is turned away before the list is asked. The id is then only for the history. */
  readonly refusal?: string;
}

/** One message in an nfc-known node. */
export interface KnownRequest {
  readonly RED: NodeAPI;
  readonly node: Node;
  readonly msg: NodeMessage;
  readonly ticket: Ticket;
  readonly settings: Settings<typeof settings>;
  readonly known: KnownCards;
  readonly visit: Visit;
  /** The reader with the id in `msg.card.reader`. */
  readonly readerOf: (id: unknown) => SharedReader;
}
