import type { NodeAPI } from '@node-red/registry';
import { authenticate } from '../../lib/cards/classic/authenticate';
import type { KeyChoice } from '../../lib/cards/classic/keys';
import { parseApplicationId } from '../../lib/cards/desfire/application-id';
import { planDoor } from '../../lib/cards/desfire/door';
import { wrongCardType } from '../../lib/cards/identity';
import type { CardSession } from '../../lib/cards/session';
import { authenticateTag } from '../../lib/cards/type2/login';
import { mapTag } from '../../lib/cards/type2/map';
import { tagKeysIn, tagKeyTypeOf } from '../../lib/cards/type2/tag-keys';
import { hasCode, invalidInput } from '../../lib/errors';
import { isClassicType } from '../../lib/formats/classic-layout';
import { toHex } from '../../lib/formats/hex';
import { unlessAuto } from '../nfc-desfire/settings';
import { type CardRequest, type CardResult, registerCardNode } from '../shared/runtime/card-node';
import { okStatus } from '../shared/runtime/status';
import { settings as table } from './settings';

type Check = (session: CardSession) => Promise<CardResult>;

async function logIn(session: CardSession, choice: KeyChoice, block?: number): Promise<unknown> {
  if (isClassicType(session.type)) {
    if (block !== undefined) return authenticate(session, { ...choice, block });
    throw invalidInput('The setting "block" is missing. Set it in the node, or send msg.block.');
  }
  const type = tagKeyTypeOf(session.product ? await mapTag(session) : session);
  if (type && (!choice.keys || tagKeysIn(choice, type).length)) {
    return authenticateTag(session, choice);
  }
  throw wrongCardType(
    session,
    'a MIFARE Classic, a tag whose password or key is in the store, or for a DESFire the settings "application" and "keyNumber"',
  );
}

function planMemoryCard({ settings, keys }: CardRequest<typeof table>): Check {
  const { block, key, keyType } = settings;
  return async (session) => {
    await logIn(session, { keys, key, keyType }, block);
    return {};
  };
}

function planDesfire({ settings, keys }: CardRequest<typeof table>): Check {
  const { keyNumber, key, readUid } = settings;
  const application = parseApplicationId(settings.application);
  if (keyNumber === undefined) {
    throw invalidInput(
      'The setting "keyNumber" is missing. Set it in the node, or send msg.keyNumber.',
    );
  }
  const scheme = unlessAuto(settings.scheme);
  const door = planDoor({ application, keyNumber, keys, key, scheme, readUid });
  return async (session) => {
    const uid = await door(session);
    return uid ? { payload: toHex(uid) } : {};
  };
}

export default function register(RED: NodeAPI): void {
  registerCardNode(RED, 'nfc-auth', table, (request) => {
    const { application, keyNumber, readUid } = request.settings;
    // The settings decide and never the card, or a clone could choose the weaker check.
    const isForDesfire = application !== undefined || keyNumber !== undefined || readUid;
    const check = isForDesfire ? planDesfire(request) : planMemoryCard(request);
    return async (session) => {
      try {
        return { ...(await check(session)), status: okStatus(RED._('status.accepted')) };
      } catch (error) {
        if (!hasCode(error, 'AUTH_FAILED')) throw error;
        return {
          output: 1,
          status: { fill: 'yellow', shape: 'dot', text: RED._('status.refused') },
        };
      }
    };
  });
}
