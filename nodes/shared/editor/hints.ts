import { messageOf } from '../../../lib/errors';
import { CLASSIC_BLOCK_COUNTS, isTrailer, sectorOf } from '../../../lib/formats/classic-layout';
import { looksLikeKey } from '../../../lib/formats/key-name';
import { isInput, isVariable } from '../setting-types';
import { tableOf } from './applies';
import { element, type Tone } from './elements';
import { formOf, inputOf, typedOrSaved, visibleInputOf } from './inputs';
import { type KeyNames, keyNamesOf } from './key-names';
import type { EditorNode } from './red';

export type Hint = { readonly text: string; readonly tone?: Tone } | undefined;

/** The settings that name a key, such as key, keyA and newKey. */
const KEY_NAME = /^key[AB]?$|Key$/;
const NO_STORE = ['', '_ADD_'];
/** UID, lock bits and one-time bits. */
const SYSTEM_PAGES = 4;

function aboutBlock(node: EditorNode, block: number): Hint {
  if (block >= CLASSIC_BLOCK_COUNTS['classic-4k'] || typedOrSaved(node, 'service'))
    return undefined;
  const values = { block, sector: sectorOf(block) };
  if (block === 0) return { text: node._('hint.blockZero'), tone: 'warning' };
  if (isTrailer(block)) return { text: node._('hint.trailer', values), tone: 'warning' };
  return { text: node._('hint.dataBlock', values) };
}

function aboutPage(node: EditorNode, page: number): Hint {
  return page >= SYSTEM_PAGES ? undefined : { text: node._('hint.firstPages'), tone: 'warning' };
}

/** Offers the names in the chosen key store, and gives the hint for a name that is typed. */
function offerKeyNames(
  node: EditorNode,
  inputs: JQuery[],
  update: () => void,
): (name: string) => Hint {
  const list = element('datalist', '').attr('id', 'nfc-key-names').appendTo(formOf(node));
  for (const input of inputs) input.attr({ list: 'nfc-key-names', autocomplete: 'off' });
  let known: KeyNames | string | undefined;
  let asked = 0;
  const load = async (): Promise<void> => {
    const [store, turn] = [typedOrSaved(node, 'keys'), ++asked];
    const canAsk =
      !NO_STORE.includes(store) && !isVariable(store) && RED.user.hasPermission('nfc-keys.write');
    const answer = await (canAsk ? keyNamesOf(node, store).catch(messageOf) : undefined);
    if (turn !== asked) return;
    known = answer;
    const names = typeof answer === 'object' ? answer.names : [];
    list.empty().append(names.map((name) => new Option(undefined, name)));
    update();
  };
  inputOf(node, 'keys').on('change', () => void load());
  void load();

  const problemWith = (name: string): string | undefined => {
    if (looksLikeKey(name)) return node._('hint.pastedKey');
    if (NO_STORE.includes(typedOrSaved(node, 'keys'))) return node._('hint.noStore');
    if (typeof known !== 'object') return known;
    const isKnown = known.names.includes(name) || known.names.includes(name.replace(/@\d+$/, ''));
    return isKnown ? undefined : node._('hint.unknownKey');
  };
  return (name) => {
    const text = problemWith(name);
    return text === undefined ? undefined : { text, tone: 'warning' };
  };
}

/** What to say under a valid value, by setting. */
export function hintsFor(
  node: EditorNode,
  update: () => void,
): Map<string, (value: string) => Hint> {
  const hints = new Map<string, (value: string) => Hint>();
  const keyNames: string[] = [];
  for (const [name, setting] of Object.entries(tableOf(node))) {
    if ('hint' in setting && setting.hint) {
      const about = setting.hint === 'block' ? aboutBlock : aboutPage;
      hints.set(name, (value) => about(node, Number(value)));
    }
    if (isInput(setting) && KEY_NAME.test(name)) keyNames.push(name);
  }
  if (keyNames.length) {
    const inputs = keyNames.map((name) => visibleInputOf(node, name));
    const aboutKey = offerKeyNames(node, inputs, update);
    for (const name of keyNames) hints.set(name, aboutKey);
  }
  return hints;
}
