import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import type { ModuleMetadata, Type } from '@nestjs/common';
import { expect, onTestFinished } from 'vitest';
import { FeignModule } from '../../lib/feign/index.js';
import type { AppSetup } from './apps.js';
import { startClient } from './clients.js';
import { startRegistry } from './registry.js';

/** Two instances of `stock`, which answer `/items/503` with that status and `/items/hang` never. */
export async function startWithStock(
  clients: Type<object>[],
  properties: Record<string, unknown> = {},
  { imports = [], clock, adapter, ...host }: ModuleMetadata & AppSetup = {},
) {
  const seen: { request: IncomingMessage; body: Buffer; closed: boolean }[] = [];
  const answer = async (request: IncomingMessage, response: ServerResponse) => {
    const call = { request, body: await buffer(request), closed: false };
    seen.push(call);
    response.on('close', () => (call.closed = true));
    const id = request.url!.split('?')[0]!.split('/').at(-1)!;
    if (id === 'hang') return;
    if (id === 'stall') return void response.write('half');
    response.statusCode = /^[2-5]0\d$/.test(id) ? Number(id) : 200;
    response.setHeader('content-type', 'application/json').setHeader('location', '/items/1');
    if (id === 'zip') response.setHeader('content-encoding', 'gzip');
    const text = JSON.stringify(id === 'zip' ? 'z'.repeat(5000) : `${request.socket.localPort}`);
    response.end(id === 'zip' ? gzipSync(text) : id === 'broken' ? '{' : text);
  };
  const registry = await startRegistry();
  const ports: string[] = [];
  for (const id of ['a', 'b']) {
    const server = createServer((...args) => void answer(...args)).listen(0, '127.0.0.1');
    onTestFinished(() => server.close().closeAllConnections());
    await once(server, 'listening');
    const { port } = server.address() as AddressInfo;
    ports.push(`${port}`);
    const address = { hostName: '127.0.0.1', ipAddr: '127.0.0.1', vipAddress: 'stock' };
    await registry.register('STOCK', id, { ...address, port: { $: port, '@enabled': true } });
  }
  const started = await startClient(
    registry.serviceUrl,
    {
      client: { registerWithEureka: false },
      config: { properties: { 'stock.url': `http://127.0.0.1:${ports[0]}/base/`, ...properties } },
    },
    {
      clock,
      adapter,
      host: { ...host, imports: [FeignModule.forFeature({ clients }), ...imports] },
    },
  );
  await expect.poll(() => started.idsOf('stock')).toHaveLength(2);
  return {
    ...started,
    ports,
    seen,
    last: () => seen.at(-1)!,
    get: started.app.get.bind(started.app),
  };
}
