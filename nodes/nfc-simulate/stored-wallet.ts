import { join } from 'node:path';
import type { NodeAPI } from '@node-red/registry';
import type { SharedReader } from '../nfc-reader/shared-reader';
import { Wallet } from './wallet';
import { WalletFile } from './wallet-file';

const FILE_NAME = 'nfc-simulated-cards.json';

/** Gives the wallet for use on that reader. */
export type OpenWallet = (shared: SharedReader) => Promise<Wallet>;

/** One Node-RED's wallet. Without a user folder to write to, its cards last as long as the process. */
export function walletOf(RED: NodeAPI): OpenWallet {
  const { userDir, readOnly } = RED.settings as { userDir?: string; readOnly?: boolean };
  const wallet = new Wallet();
  let file: WalletFile | undefined;
  const save = async (): Promise<void> => file?.save();
  return async (shared) => {
    if (!userDir || readOnly) return wallet;
    file ??= new WalletFile(join(userDir, FILE_NAME), wallet, (text) => RED.log.error(text));
    shared.afterClose.add(save);
    await file.loaded;
    return wallet;
  };
}
