import { PAGE_SIZE } from '../../formats/type2-products';
import { outcomeUnknown } from '../settle';
import { Type2Tag } from '../type2/type2-tag';
import { writeVerified } from '../write-run';
import type { RestorePlan } from './job';

const SECRET_ATTEMPTS = 3;

/** Adds page writes to a plan. Each runs under the login that those before it have left in force. */
export class TagWriter {
  constructor(
    public tag: Type2Tag,
    private readonly plan: RestorePlan,
  ) {}

  page(
    address: number,
    data: Buffer,
    isStored = (stored: Buffer): boolean => stored.equals(data),
  ): void {
    this.add(address, data, () =>
      writeVerified(
        `the write to page ${address}`,
        () => this.tag.write(address, data),
        async () => isStored((await this.tag.read(address)).subarray(0, PAGE_SIZE)),
      ),
    );
  }

  /**
   * A page that cannot be read back, written while the tag needs no login: so it can be repeated,
   * and no password has to be guessed. With `secret`, later writes log in with that first.
   */
  hiddenPage(address: number, data: Buffer, secret?: Buffer): void {
    this.add(address, data, async () => {
      const { session } = this.tag;
      this.tag = new Type2Tag(session);
      await this.writeUntilAcknowledged(address, data);
      if (!secret) return;
      await this.tag.link.deselect(); // A new key counts from the next activation.
      this.tag = new Type2Tag(session, [{ secret: { bytes: secret } }]);
    });
  }

  private async writeUntilAcknowledged(address: number, data: Buffer): Promise<void> {
    let { failure } = await this.tag.write(address, data);
    const what = `the write to page ${address}`;
    for (let attempt = 1; failure && attempt < SECRET_ATTEMPTS; attempt++) {
      const earlier = failure;
      ({ failure } = await this.tag.write(address, data).catch(() => {
        throw outcomeUnknown(what, earlier);
      }));
    }
    if (failure) throw failure.code === 'ACCESS_DENIED' ? failure : outcomeUnknown(what, failure);
  }

  private add(address: number, data: Buffer, write: () => Promise<void>): void {
    this.plan.writes.push({ address, data, write });
  }
}
