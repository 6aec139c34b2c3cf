import { gunzipSync } from 'node:zlib';
import type { Node, NodeAPI } from '@node-red/registry';
import { invalidInput, messageOf } from '../../../lib/errors';
import { isObject } from '../../../lib/formats/loose-values';
import { parseChoice, parseInteger } from '../../../lib/formats/numbers';
import { exportCsv } from '../../../lib/tags/csv/export';
import { importCsv } from '../../../lib/tags/csv/import';
import { CODE_PAGES, DATE_ORDERS } from '../../../lib/tags/csv/options';
import { type AdminRequest, adminRoute, textIn } from '../../shared/runtime/admin-route';
import { findTags } from '../../shared/runtime/config-nodes';
import type { ListOverview } from './answers';
import { carryOut, uidFormatIn } from './orders';
import { search } from './search';
import type { AskedTap } from './tap-key';

const MOST_ROWS = 10_000;
const MAX_CSV_MIB = 32;
const GZIP_MARK = Buffer.of(0x1f, 0x8b);

/** The editor compresses the file, since Node-RED takes no request above 5 MB. */
function fileIn(body: AdminRequest['body']): Buffer {
  const content = Buffer.from(textIn(body, 'file') ?? '', 'base64');
  if (!content.subarray(0, 2).equals(GZIP_MARK)) return content;
  try {
    return gunzipSync(content, { maxOutputLength: MAX_CSV_MIB * 1024 * 1024 });
  } catch {
    throw invalidInput(`The file is larger than ${MAX_CSV_MIB} MiB, or was damaged on the way.`);
  }
}

/** A bare string is a UID. */
function tapsIn({ uids }: AdminRequest['body']): AskedTap[] {
  return (Array.isArray(uids) ? uids : []).map((tap) =>
    isObject(tap)
      ? { uid: String(tap.uid), typedAt: textIn(tap, 'typedAt') }
      : { uid: String(tap) },
  );
}

/**
 * Whoever knows an id can clone its card, and the history tells where people were. So a read-only
 * user gets only the overview.
 */
export function addTagsRoutes(RED: NodeAPI, deployed: ReadonlySet<Node>): void {
  function overviewOf({ id, name = '' }: Node): ListOverview {
    try {
      const { list, nextCard, isSecure } = findTags(RED, id);
      const { waiting } = nextCard;
      const secondsLeft = waiting && Math.ceil(waiting.msLeft / 1000);
      return { id, name, ...list.state, error: list.damage, isSecure, secondsLeft };
    } catch (error) {
      return { id, name, error: messageOf(error) };
    }
  }

  adminRoute(RED, 'get', 'tags', 'nfc-tags.read', () => [...deployed].map(overviewOf));

  adminRoute(RED, 'post', 'tags/:id/search', 'nfc-tags.write', ({ id, body }) => {
    const countOf = (name: string): number =>
      parseInteger(body[name] ?? MOST_ROWS, `"${name}"`, 0, MOST_ROWS);
    const counts = { cards: countOf('cards'), events: countOf('events') };
    return search(findTags(RED, id), textIn(body, 'text') ?? '', counts, tapsIn(body));
  });

  adminRoute(RED, 'post', 'tags/:id/cards', 'nfc-tags.write', ({ id, body }) =>
    carryOut(findTags(RED, id), body),
  );

  adminRoute(RED, 'get', 'tags/:id/csv', 'nfc-tags.write', async ({ id }) => ({
    csv: await exportCsv(findTags(RED, id).list),
  }));

  adminRoute(RED, 'post', 'tags/:id/csv', 'nfc-tags.write', ({ id, body }) => {
    const choice = <T extends string>(name: string, choices: readonly T[]): T | undefined =>
      textIn(body, name) === undefined ? undefined : parseChoice(body[name], `"${name}"`, choices);
    return importCsv(findTags(RED, id).list, fileIn(body), {
      uidFormat: uidFormatIn(body),
      codePage: choice('codePage', CODE_PAGES),
      dateOrder: choice('dateOrder', DATE_ORDERS),
    });
  });
}
