import { CARD_COMMANDS } from './card-commands';
import { DATA_COMMANDS } from './data-commands';
import { FILE_COMMANDS } from './file-commands';
import { KEY_COMMANDS } from './key-commands';
import { LOGINS } from './login';
import type { CommandSet } from './native';
import { LegacySession } from './sessions';
import type { State } from './state';

const SELECT_APPLICATION = 0x5a;

export const DESFIRE_COMMANDS: CommandSet<State> = {
  handlers: { ...LOGINS, ...CARD_COMMANDS, ...KEY_COMMANDS, ...FILE_COMMANDS, ...DATA_COMMANDS },
  cutIn: [...Object.keys(LOGINS).map(Number), SELECT_APPLICATION],
  answerBytes: 59,
  /** Every error ends the transaction, and any login but a legacy one. */
  afterError(state) {
    state.drafts.clear();
    if (!(state.session instanceof LegacySession)) state.logOut();
  },
};
