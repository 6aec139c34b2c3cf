import type { NodeAPI } from '@node-red/registry';

const DEFAULT_CLOSE_MS = 15_000;
/** What it takes to end a job that has run out of time, and to free the hardware. */
const RESERVE_MS = 1500;

/** How long a job under way may go on in a deploy or a shutdown, before Node-RED stops waiting. */
export function patienceOf(RED: NodeAPI): number {
  const { nodeCloseTimeout } = RED.settings as { nodeCloseTimeout?: unknown };
  return Math.max((Number(nodeCloseTimeout) || DEFAULT_CLOSE_MS) - RESERVE_MS, 0);
}
