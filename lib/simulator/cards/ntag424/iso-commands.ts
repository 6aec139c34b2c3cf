import { FREE, RIGHT } from '../desfire/model';
import { type Apdu, finish, INS, SW } from '../iso-dep/apdu';
import type { Work } from '../iso-dep/card';
import { visibleBytes } from './file-commands';
import { holdersOf, type TagState } from './state';

/** Whether each name or identifier means the application, or the tag's own level. */
const BY_NAME: Partial<Record<string, boolean>> = { d2760000850101: true, d2760000850100: false };
const BY_ID: Partial<Record<string, boolean>> = { e110: true, '3f00': false };

function select(state: TagState, { p1, p2, data }: Apdu): number {
  if (p1 > 4 || (p2 !== 0 && p2 !== 0x0c)) return SW.wrongParameters;
  if (p1 !== 4 && data.length !== 2) return SW.wrongLength;
  const level = p1 === 2 ? undefined : (p1 === 4 ? BY_NAME : BY_ID)[data.toString('hex')];
  if (level !== undefined) {
    state.select(level);
    return SW.ok;
  }
  if (!state.inApplication || (p1 !== 0 && p1 !== 2)) return SW.notFound;
  const file = [...state.files.values()].find(({ isoId }) => isoId === data.readUInt16BE(0));
  state.isoFile = file ?? state.isoFile;
  return file ? SW.ok : SW.notFound;
}

/** The commands of ISO 7816-4. They reach only files with free access, and not during a login. */
export function isoCommand(state: TagState, apdu: Apdu): Work {
  const { ins, p1, p2, data, wanted } = apdu;
  if (ins === INS.select) return finish(select(state, apdu));
  if (ins !== INS.readBinary && ins !== INS.updateBinary) return finish(SW.unknownInstruction);
  const [file, offset, reads] = [state.isoFile, (p1 << 8) | p2, ins === INS.readBinary];
  if (!file) return finish(SW.noFileSelected);
  const holders = holdersOf(file, reads ? RIGHT.read : RIGHT.write, RIGHT.both);
  if (state.session || !holders.includes(FREE)) return finish(SW.denied);
  const room = file.bytes.length - offset;
  if (room <= 0) return finish(SW.outsideFile);

  if (reads) {
    const count = wanted === 256 ? room : wanted;
    if (!count || data.length || count > room) return finish(SW.wrongLength);
    const bytes = visibleBytes(state, file, ins);
    return bytes ? finish(SW.ok, bytes.subarray(offset, offset + count)) : finish(SW.denied);
  }
  if (wanted || !data.length || data.length > room) return finish(SW.wrongLength);
  state.hardware.overwrite(file.bytes.subarray(offset), data);
  return finish(SW.ok);
}
