import { once } from 'node:events';
import { createServer, type Server } from 'node:net';

// Below the range that the system hands out.
const FIRST_PORT = 20_000;
const BLOCK_SIZE = 100;
const BLOCKS = 120;

async function tryListening(port: number): Promise<Server | undefined> {
  const server = createServer().listen(port, '127.0.0.1');
  return once(server, 'listening').then(
    () => server,
    () => undefined,
  );
}

/** A block belongs to the process that listens on its first port, until that process ends. */
async function reserveBlock() {
  for (let tried = 0; tried < BLOCKS; tried++) {
    const first = FIRST_PORT + ((process.pid + tried) % BLOCKS) * BLOCK_SIZE;
    const lock = await tryListening(first);
    if (!lock) continue;
    lock.unref();
    return first;
  }
  throw new Error(`All ${BLOCKS} blocks of ports from ${FIRST_PORT} are taken`);
}

/** A generator, so that callers who ask at once wait their turn. */
async function* unusedPorts(): AsyncGenerator<number, never> {
  for (;;) {
    const first = await reserveBlock();
    for (let port = first + 1; port < first + BLOCK_SIZE; port++) {
      const probe = await tryListening(port);
      if (!probe) continue;
      await once(probe.close(), 'close');
      yield port;
    }
  }
}

const ports = unusedPorts();

/**
 * For servers that must know their port before they start. No other test is given the port, even
 * while its server has yet to listen or restarts.
 */
export async function freePort(): Promise<number> {
  return (await ports.next()).value;
}
