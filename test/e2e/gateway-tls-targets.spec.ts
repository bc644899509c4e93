import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { createServer } from 'node:https';
import {
  type AddressInfo,
  createServer as createTcpServer,
  type Server,
  type Socket,
} from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { startFiltered } from '../support/filtered-routes.js';
import { open } from '../support/gateway-scene.js';
import { ROOT } from '../support/processes.js';

const pem = (name: string) => readFileSync(join(ROOT, 'test/fixtures/tls', `${name}.pem`));

async function listen(server: Server) {
  const sockets: Socket[] = [];
  server.on('connection', (socket: Socket) => sockets.push(socket.on('error', () => undefined)));
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (server.address() as AddressInfo).port;
}

/** The gateway does not know the authority of its certificate. */
function startTarget() {
  const keys = { key: pem('node-key'), cert: pem('node') };
  const server = createServer(keys, (_, answer) => answer.end('secure'));
  server.on('upgrade', (_, socket) =>
    socket.end('HTTP/1.1 101 OK\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\nhello'),
  );
  return listen(server);
}

it('refuses a certificate of an unknown authority', async () => {
  const { call } = await startFiltered(`https://127.0.0.1:${await startTarget()}`, { a: [] });
  expect((await call('/a')).status).toBe(502);
});

it.each(['wss://127.0.0.1:PORT', 'lb:wss://orders'])(
  'reaches %s with use-insecure-trust-manager',
  async (uri) => {
    const targetPort = await startTarget();
    const { call, port } = await startFiltered(
      uri.replace('PORT', `${targetPort}`),
      { a: [] },
      {
        services: { orders: [targetPort] },
        properties: { 'spring.cloud.gateway.httpclient.ssl.use-insecure-trust-manager': true },
      },
    );
    expect((await call('/a')).text).toBe('secure');
    const headers = { connection: 'Upgrade', upgrade: 'websocket' };
    const upgrade = once(open(port, '/a', { headers }).end(), 'upgrade');
    const [, socket, head] = (await upgrade) as [IncomingMessage, Socket, Buffer];
    expect(String(head) + (await text(socket))).toBe('hello');
  },
);

it('answers 504 if the TLS handshake outlasts connect-timeout', async () => {
  const uri = `https://127.0.0.1:${await listen(createTcpServer())}`;
  const properties = { 'spring.cloud.gateway.httpclient.connect-timeout': 50 };
  const { call } = await startFiltered(uri, { a: [] }, { properties });
  expect((await call('/a')).status).toBe(504);
});
