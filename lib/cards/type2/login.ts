import type { CardSession } from '../session';
import { mapTag } from './map';
import { logIn, requireTagKeyType } from './select';
import { FACTORY_KEYS, requireTagKeys, type TagKeyChoice } from './tag-keys';

/** Logs in, with the factory's secret if there is no store, and leaves the key for later jobs. */
export async function authenticateTag(
  card: CardSession,
  choice: TagKeyChoice = {},
): Promise<{ key?: string }> {
  const session = await mapTag(card, choice);
  const type = requireTagKeyType(session);
  const hasChoice = choice.keys !== undefined || choice.key !== undefined;
  const { key } = await logIn(
    session,
    hasChoice ? requireTagKeys(choice, type) : [FACTORY_KEYS[type]],
  );
  session.keyring.tag.leave(key);
  return { key: key.name };
}
