import type { Technology } from '../../../formats/technologies';
import { FelicaScanner } from './felica';
import { LabelScanner } from './labels';
import { Mode3Scanner } from './mode3';
import type { Scanner, ScannerParts } from './scanner';
import { TypeAScanner } from './type-a';
import { TypeBScanner } from './type-b';
import { VicinityScanner } from './vicinity';

/** One row for each technology that can be polled. */
export const SCANNERS: Partial<Record<Technology, (parts: ScannerParts) => Scanner>> = {
  A: (parts) => new TypeAScanner(parts),
  B: (parts) => new TypeBScanner(parts),
  F: (parts) => new FelicaScanner(parts),
  V: (parts) => new VicinityScanner(parts),
  M: (parts) => new Mode3Scanner(parts),
  E: (parts) => new LabelScanner(parts),
};
