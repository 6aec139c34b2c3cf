import { realpath } from 'node:fs/promises';
import { busFailure } from './device-errors';

/** Two readers can open one device, and would then spoil each other's commands. */
export class Claims {
  private readonly owners = new Map<string, string>();

  /** Gives the function that frees the device again. */
  take(device: string, owner: string, key = device): () => void {
    const current = this.owners.get(key);
    if (current !== undefined) {
      throw busFailure(
        `${device} is already used by the reader "${current}". Let all nodes share that reader, and delete the other.`,
      );
    }
    this.owners.set(key, owner);
    return () => void this.owners.delete(key);
  }
}

const deviceFiles = new Claims();

export async function claimDevice(
  path: string,
  owner: string,
  address?: number,
): Promise<() => void> {
  const key = `${await realpath(path).catch(() => path)}@${address ?? ''}`;
  return deviceFiles.take(path, owner, key);
}
