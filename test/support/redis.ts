import { onTestFinished } from 'vitest';
import { freePort } from './ports.js';
import { startProcess } from './processes.js';

/** Starts a real Redis on loopback until the test ends, and resolves to its URL. */
export async function startRedis() {
  const port = await freePort();
  const args = ['--bind', '127.0.0.1', '--port', `${port}`, '--save', ''];
  const redis = startProcess('redis-server', args);
  onTestFinished(redis.kill);
  await redis.printed(/Ready to accept connections/);
  return `redis://127.0.0.1:${port}`;
}
