import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished } from 'vitest';
import { freePort } from './ports.js';

/** Options for a registry that checks instances and shows what it finds. */
export const detecting = (crashDetection = {}) => ({
  server: { crashDetection: { enabled: true, ...crashDetection }, actuator: { enabled: true } },
});

/** The sum of the series of `eureka_server_<name>`. */
export async function metricAt({ url }: { url: string }, name: string) {
  const lines = (await (await fetch(`${url}/actuator/prometheus`)).text()).split('\n');
  const series = lines.filter((line) => line.startsWith(`eureka_server_${name}`));
  expect(series).not.toEqual([]);
  return series.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}

export const untilCovered = (node: { url: string }, count = 1) =>
  expect.poll(() => metricAt(node, 'crash_covered_instances'), { timeout: 15_000 }).toBe(count);

/** The listening socket of a made-up instance, with the fields that advertise it. */
export async function startPort() {
  const port = await freePort();
  const seen = { connections: 0, closed: 0, bytes: 0 };
  const server = createServer((socket) => {
    seen.connections++;
    socket.on('data', ({ length }) => (seen.bytes += length));
    socket.on('error', () => undefined).on('close', () => seen.closed++);
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const close = () => void server.close();
  onTestFinished(close);
  return { seen, close, fields: { port: { $: port, '@enabled': 'true' } } };
}
