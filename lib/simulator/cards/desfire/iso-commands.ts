import { type Apdu, finish, INS, SW } from '../iso-dep/apdu';
import type { Work } from '../iso-dep/card';
import { FILE, FREE, keyFor, RIGHT } from './model';
import type { State } from './state';

/** As the capability container of a DESFire announces them. */
const [MOST_READ, MOST_WRITTEN] = [0x3b, 0x34];

function select(state: State, { p1, p2, data }: Apdu): number {
  if (![0, 1, 2, 4].includes(p1) || (p2 !== 0 && p2 !== 0x0c)) return SW.wrongParameters;
  if (p1 !== 4 && data.length !== 2) return SW.wrongLength;
  const id = p1 === 4 ? -1 : data.readUInt16BE(0);
  const file = [...state.selected.files.values()].find(({ isoId }) => isoId === id);
  if (file && p1 !== 1) {
    state.isoFile = file;
    return SW.ok;
  }
  const application = [state.root, ...state.applications.values()].find(({ name, isoId }) =>
    p1 === 4 ? name?.equals(data) : p1 !== 2 && isoId === id,
  );
  if (!application) return SW.notFound;
  state.select(application);
  return SW.ok;
}

/** The commands of ISO 7816-4 that NDEF needs. They reach only data files with free access. */
export function isoCommand(state: State, apdu: Apdu): Work {
  const { ins, p1, p2, data, wanted } = apdu;
  state.logOut();
  if (ins === INS.select) return finish(select(state, apdu));
  if (ins !== INS.readBinary && ins !== INS.updateBinary) return finish(SW.unknownInstruction);
  const file = state.isoFile;
  if (!file || file.type > FILE.backup) return finish(SW.noFileSelected);
  const rights = [ins === INS.readBinary ? RIGHT.read : RIGHT.write, RIGHT.both];
  if (!rights.some((right) => keyFor(file, right) === FREE)) return finish(SW.denied);
  const cells = file.content.bytes.subarray((p1 << 8) | p2);
  if (!cells.length) return finish(SW.outsideFile);

  if (ins === INS.readBinary) {
    const count = wanted === 256 ? cells.length : wanted;
    if (!count || data.length || count > Math.min(MOST_READ, cells.length)) {
      return finish(SW.wrongLength);
    }
    return finish(SW.ok, cells.subarray(0, count));
  }
  if (wanted || !data.length || data.length > Math.min(MOST_WRITTEN, cells.length)) {
    return finish(SW.wrongLength);
  }
  state.hardware.overwrite(cells, data);
  return finish(SW.ok);
}
