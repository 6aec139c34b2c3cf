import type { Clock } from '../clock';
import type { TagChanges } from './tag';
import type { Verdict } from './tag-list';

export interface Invitation {
  readonly changes: TagChanges;
  /** The id of the only reader that counts. */
  readonly reader?: string;
  readonly ms: number;
}

interface Open extends Invitation {
  readonly endsAt: number;
  readonly finish: (verdict: Verdict | Promise<Verdict>) => void;
}

/** The wish to enrol the next new card. Its time runs on a clock that nobody can set. */
export class NextCard {
  private open?: Open;

  constructor(private readonly clock: Clock) {}

  get waiting(): { readonly msLeft: number } | undefined {
    const msLeft = (this.open?.endsAt ?? 0) - this.clock.now();
    return this.open && msLeft > 0 ? { msLeft } : undefined;
  }

  /** Gives the enrolment, or the reason `timeout` or `cancelled`. It cancels the one before. */
  invite(invitation: Invitation, signal?: AbortSignal): Promise<Verdict> {
    this.cancel();
    return new Promise((resolve) => {
      const cancel = (): void => finish({ reason: 'cancelled' });
      const stopTimer = this.clock.after(invitation.ms, () => finish({ reason: 'timeout' }));
      const finish: Open['finish'] = (verdict) => {
        this.open = undefined;
        stopTimer();
        signal?.removeEventListener('abort', cancel);
        resolve(verdict);
      };
      this.open = { ...invitation, endsAt: this.clock.now() + invitation.ms, finish };
      if (signal?.aborted) cancel();
      else signal?.addEventListener('abort', cancel);
    });
  }

  cancel(): void {
    this.open?.finish({ reason: 'cancelled' });
  }

  /**
   * Undefined unless a card at this reader is wanted. The function enrols one card at most, and
   * gives undefined if the wish has ended in the meantime.
   */
  offerAt(
    reader: unknown,
  ):
    | ((enrol: (changes: TagChanges) => Promise<Verdict>) => Promise<Verdict> | undefined)
    | undefined {
    const { open } = this;
    if (!open || !this.waiting || (open.reader ?? reader) !== reader) return undefined;
    return (enrol) => {
      if (this.open !== open) return undefined;
      const enrolment = enrol(open.changes);
      open.finish(enrolment);
      return enrolment;
    };
  }
}
