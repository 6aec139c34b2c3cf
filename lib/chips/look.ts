import { type Access, read } from '../bus/register-bus';

/** True for a read that matters only once the flags have told of an answer. */
export const isDetail = (access: Access): boolean => 'isDetail' in access;

export interface Glance<Name extends string> {
  readonly reads: readonly Access[];
  named(values: Buffer, others?: Record<Name, number>): Record<Name, number>;
}

/** The registers that tell how a command stands. Made once, since every poll reads them. */
export class Look<Flag extends string, Detail extends string = never> {
  readonly flagReads: readonly Access[];
  readonly detailReads: readonly Access[];
  readonly reads: readonly Access[];
  private readonly names: readonly string[];

  /**
   * The `flags` say whether it has ended, and the `details` how. Those are read after the flags, so
   * they are final when the flags are.
   */
  constructor(flags: Record<Flag, number>, details?: Record<Detail, number>) {
    const readsOf = (registers: Record<string, number> = {}): Access[] =>
      Object.values(registers).map((register) => read(register));
    this.flagReads = readsOf(flags);
    this.detailReads = readsOf(details).map((access) => ({ ...access, isDetail: true }));
    this.reads = [...this.flagReads, ...this.detailReads];
    this.names = Object.keys({ ...flags, ...details });
  }

  /** Reads only these of its registers. Its `named` gives them, on top of `others` or of zeros. */
  glance(...names: (Flag | Detail)[]): Glance<Flag | Detail> {
    const zeros = this.named(Buffer.of());
    return {
      reads: names.flatMap((name) => this.reads[this.names.indexOf(name)] ?? []),
      named(values, others = zeros) {
        const result = { ...others };
        names.forEach((name, index) => (result[name] = values[index] ?? 0));
        return result;
      },
    };
  }

  /** Details that have not been read yet are 0. */
  named(values: Buffer): Record<Flag | Detail, number> {
    const result: Record<string, number> = {};
    this.names.forEach((name, index) => (result[name] = values[index] ?? 0));
    return result;
  }
}
