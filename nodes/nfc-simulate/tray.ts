import { randomBytes } from 'node:crypto';
import type { NodeAPI } from '@node-red/registry';
import { invalidInput, NfcError } from '../../lib/errors';
import { readDump } from '../../lib/formats/dumps/read-dump';
import { toHex } from '../../lib/formats/hex';
import { parseChoice } from '../../lib/formats/numbers';
import { isRandomUid } from '../../lib/formats/uid';
import { CARD_TYPES, createCard, type SimulatedCard } from '../../lib/simulator/cards/catalog';
import type { SharedReader } from '../nfc-reader/shared-reader';
import { type AdminRequest, adminRoute, textIn } from '../shared/runtime/admin-route';
import { findReader } from '../shared/runtime/config-nodes';
import { cardOfDump } from './from-dump';
import { fieldOf, Hand } from './hand';
import { settings } from './settings';
import type { OpenWallet } from './stored-wallet';
import type { Wallet } from './wallet';

export interface TrayCard {
  readonly id: string;
  readonly type: string;
  readonly uid: string;
  /** It lies on this reader. */
  readonly isHeld: boolean;
}

const STARTER_TYPES = ['classic-1k', 'ntag213'];
const MOST_SHOWN = 12;
const OPERATIONS = [...settings.operation.choices, 'add', 'load'] as const;

const unseen = (): NfcError =>
  new NfcError(
    'NO_CARD',
    'The reader did not see the card. Check that its chip has this kind of card, and that the kind is ticked under "Poll for".',
  );

/** The sidebar's tray. Its cards are those of the nfc-simulate nodes. */
export function addTrayRoutes(RED: NodeAPI, openWallet: OpenWallet): void {
  const hands = new WeakMap<SharedReader, Hand>();

  async function trayOf(shared: SharedReader): Promise<TrayCard[]> {
    const wallet = await openWallet(shared);
    const held = fieldOf(shared).cards;
    if (!wallet.all.length) for (const type of STARTER_TYPES) wallet.take({ type });
    return wallet.all
      .filter(([, card], index) => index < MOST_SHOWN || held.includes(card))
      .map(([id, card]) => ({ id, type: card.type, uid: card.uid, isHeld: held.includes(card) }))
      .sort((one, other) => one.id.localeCompare(other.id));
  }

  /** The first of a type is the one that nfc-simulate means when it names no UID. */
  function addBlank(wallet: Wallet, type: string): void {
    const { uid } = createCard({ type });
    const needsOwnUid = wallet.has({ type }) && !isRandomUid(Buffer.from(uid, 'hex'));
    wallet.take({ type, uid: needsOwnUid ? uid.slice(0, -6) + toHex(randomBytes(3)) : undefined });
  }

  function cardIn(wallet: Wallet, body: AdminRequest['body']): SimulatedCard {
    const [, card] = wallet.all.find(([id]) => id === body.card) ?? [];
    if (card) return card;
    throw invalidInput('That card is not in the tray any more. Add it again.');
  }

  async function carryOut(shared: SharedReader, body: AdminRequest['body']): Promise<void> {
    const wallet = await openWallet(shared);
    const hand =
      hands.get(shared) ?? new Hand(wallet, fieldOf(shared), shared.reader, shared.closed);
    hands.set(shared, hand);
    const operation = parseChoice(body.operation, 'The operation', OPERATIONS);
    if (operation === 'add') {
      addBlank(wallet, parseChoice(body.cardType, 'The card type', CARD_TYPES));
    } else if (operation === 'load') {
      const { dump } = readDump(Buffer.from(textIn(body, 'file') ?? '', 'base64'));
      wallet.load(cardOfDump(dump));
    } else {
      const card = cardIn(wallet, body);
      const wasSeen = shared.reader.cards.some(({ uid }) => uid === card.uid);
      const [lastTap] = shared.taps;
      await shared.whileUsed(() =>
        operation === 'tap' ? hand.tap(card, settings.duration.value) : hand[operation](card),
      );
      if (operation !== 'remove' && !wasSeen && shared.taps[0] === lastTap) throw unseen();
    }
  }

  const permission = 'nfc-simulate.write';
  adminRoute(RED, 'get', 'readers/:id/tray', permission, ({ id }) => trayOf(findReader(RED, id)));
  adminRoute(RED, 'post', 'readers/:id/tray', permission, ({ id, body }) =>
    carryOut(findReader(RED, id), body),
  );
}
