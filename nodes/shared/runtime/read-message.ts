import type { Node, NodeAPI, NodeMessage } from '@node-red/registry';
import { holds, isInput, type SettingTable, sourceName } from '../setting-types';
import { refuseUidAs } from './own-uid';
import { type Settings, settingsFrom } from './read-settings';
import { fetchGiven, type Given, isEmpty } from './sources';

export interface MessageSettings<Table> {
  readonly settings: Settings<Table>;
  /** Fails if the amount, or a new node's content, is this UID. */
  readonly refuseOwnUid: (uid: string) => void;
}

/** People expect a message to set these, so one that is ignored gets a warning. */
const EXPECTED_OF_MESSAGES = ['operation', 'format'];

const choiceIn = (value: unknown): string =>
  typeof value === 'string' ? value.trim().toLowerCase() : '';

/** Reads each setting from its source, as it is when the message arrives. */
export async function readMessage<Table extends SettingTable>(
  RED: NodeAPI,
  node: Node,
  table: Table,
  saved: object,
  msg: NodeMessage,
): Promise<MessageSettings<Table>> {
  const inputs = Object.entries(table).flatMap(([name, setting]) =>
    isInput(setting) ? [[name, setting] as const] : [],
  );
  const fetched = new Map(
    await Promise.all(
      inputs.map(
        async (input) => [input[0], await fetchGiven(RED, node, saved, msg, input)] as const,
      ),
    ),
  );
  const givenFor = (name: string): Given => fetched.get(name)?.() ?? { value: undefined };
  const settings = settingsFrom(table, saved, givenFor);
  const choiceOf = (name: string): string => String(settings[name]);
  const isUsed = (name: string): boolean =>
    name in table && holds(table, table[name]?.when ?? {}, choiceOf);

  for (const name of EXPECTED_OF_MESSAGES) {
    const sent = choiceIn(Reflect.get(msg, name));
    if (isEmpty(sent) || !isUsed(name) || sent === choiceOf(name)) continue;
    node.warn(RED._('ignored', { name, choice: choiceOf(name) }));
  }

  const takesPayload = (name: string): boolean =>
    Reflect.get(saved, sourceName(name)) === 'msg' && givenFor(name).place === 'msg.payload';
  return {
    settings,
    refuseOwnUid(uid) {
      if (isUsed('amount')) refuseUidAs('amount', givenFor('amount'), uid);
      // A flow with no saved source may write the UID on purpose.
      if (isUsed('content') && takesPayload('content')) {
        refuseUidAs('content', givenFor('content'), uid);
      }
    },
  };
}
