import type { NodeAPI } from '@node-red/registry';
import { registerCardNode } from '../shared/runtime/card-node';
import { planOperation } from './operations';
import { settings } from './settings';

export default function register(RED: NodeAPI): void {
  registerCardNode(RED, 'nfc-desfire', settings, planOperation);
}
