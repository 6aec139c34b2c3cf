import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { NfcError } from '../../errors';
import type { Simulator } from '../simulator';
import type { UartByte } from '../wires';
import { compiled } from './compile';
import { openI2cDev } from './i2c-dev';
import { encodeMessage, type Message, monotonicClock, onMessages } from './messages';
import { type SpiController, Spidev } from './spidev';

/** One simulator's bus, open to other processes. */
export interface Endpoint {
  /** The unix socket for the preload library, or the terminal. */
  readonly path: string;
  busCalls(): number;
  close(): Promise<void>;
}

export function serveSpi(
  simulator: Simulator,
  path: string,
  controller: SpiController,
): Promise<Endpoint> {
  const spidev = new Spidev(simulator, controller);
  return serveSocket(
    path,
    () => spidev.busCalls,
    (client) => {
      spidev.opened();
      client.on('close', () => spidev.closed());
      return (message) => spidev.ioctl(message);
    },
  );
}

export function serveI2c(simulator: Simulator, path: string): Promise<Endpoint> {
  return serveSocket(
    path,
    () => simulator.wires.i2cTransactions,
    () => openI2cDev(simulator),
  );
}

/** Each connection is one open file of the preload library. */
async function serveSocket(
  path: string,
  busCalls: () => number,
  open: (client: Socket) => (request: Message) => Message,
): Promise<Endpoint> {
  const clients = new Set<Socket>();
  const server = createServer((client) => {
    clients.add(client);
    const answer = open(client);
    onMessages(client, (message) => client.write(encodeMessage(answer(message))));
    client.on('error', () => client.destroy());
    client.on('close', () => clients.delete(client));
  });
  await once(server.listen(path), 'listening');
  return {
    path,
    busCalls,
    async close() {
      for (const client of clients) client.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

export async function serveUart({ wires }: Simulator): Promise<Endpoint> {
  const child = spawn(await compiled('pty'), { stdio: 'pipe' });
  let complaint = '';
  child.stderr.on('data', (text: Buffer) => (complaint += text.toString()));
  child.on('error', (error) => (complaint += error.message));
  child.stdin.on('error', () => child.kill());
  const ended = new Promise((resolve) => child.on('close', resolve));
  let busCalls = 0;
  let cancelLook: (() => void) | undefined;
  const forward = (bytes: readonly UartByte[]): void => {
    const answer = bytes.map((byte) => {
      const values = Buffer.of(byte.value, wires.sample(byte, 2 * byte.baud));
      return encodeMessage({ code: Math.round(byte.baud), at: byte.at, body: values });
    });
    if (answer.length) child.stdin.write(Buffer.concat(answer));
    cancelLook?.();
    const wait = wires.nextUartOutput / 1000 - monotonicClock.now();
    const look = (): void => forward(wires.uartOutput(monotonicClock.now() * 1000));
    if (wait < Infinity) cancelLook = monotonicClock.after(Math.max(wait, 0), look);
  };
  const path = await new Promise<string>((resolve, reject) => {
    void ended.then(() =>
      reject(new NfcError('UNSUPPORTED', `There is no pseudo-terminal (${complaint.trim()}).`)),
    );
    onMessages(child.stdout, ({ code: baud, at, body }) => {
      if (!baud) {
        resolve(body.toString());
        return;
      }
      busCalls++;
      forward(wires.uart(body, baud, at).answer);
    });
  });
  return {
    path,
    busCalls: () => busCalls,
    async close() {
      child.kill();
      await ended;
      cancelLook?.();
    },
  };
}
