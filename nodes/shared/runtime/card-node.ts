import type { NodeAPI } from '@node-red/registry';
import type { CardSession } from '../../../lib/cards/session';
import type { SettingTable } from '../setting-types';
import type { wait } from '../settings';
import type { Outcome } from './flow-node';
import { type NodeOptions, type ReaderRequest, registerReaderNode } from './reader-node';
import { runOnCard } from './run-on-card';
import { okStatus } from './status';

export interface CardResult extends Partial<Outcome> {
  /** Without it, the message keeps its payload. */
  readonly payload?: unknown;
  /** Set on the message too. An undefined one is deleted from it. */
  readonly properties?: Readonly<Record<string, unknown>>;
}

/** Reads and checks a message at once, and gives the work to do when the card's turn comes. */
export type PlanJob<Table> = (
  request: ReaderRequest<Table>,
) => (session: CardSession) => Promise<CardResult> | Promise<void>;

const NO_RESULT: CardResult = {};

/** Registers a node that runs one job on one card for each message. */
export function registerCardNode<Table extends SettingTable & { wait: typeof wait }>(
  RED: NodeAPI,
  type: string,
  table: Table,
  plan: PlanJob<Table>,
  options?: NodeOptions,
): void {
  const serve = async (request: ReaderRequest<Table>): Promise<Outcome> => {
    const { msg } = request;
    const job = plan(request);
    const result = await runOnCard(request, async (session) => (await job(session)) ?? NO_RESULT);
    if ('payload' in result) msg.payload = result.payload;
    for (const [name, value] of Object.entries(result.properties ?? {})) {
      if (value === undefined) Reflect.deleteProperty(msg, name);
      else Reflect.set(msg, name, value);
    }
    return { output: result.output, status: result.status ?? okStatus(RED._('status.done')) };
  };
  registerReaderNode(RED, type, table, serve, options);
}
