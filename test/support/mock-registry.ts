import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { readInstance } from '../../lib/protocol/instance.reader.js';
import { StatusCounts } from '../../lib/protocol/status-counts.js';

type WireInstance = Record<string, unknown>;

export interface SeenRequest {
  method: string;
  url: string;
  headers: IncomingHttpHeaders;
  body: string;
}

/** A scripted registry on loopback that records what it is asked. */
export async function startMockRegistry() {
  const requests: SeenRequest[] = [];
  const listing = (instances: WireInstance[]) => {
    const counts = StatusCounts.of(mock.instances.map((fields) => readInstance(fields, 0)));
    const application = instances.map((instance) => ({ name: instance.app, instance: [instance] }));
    return JSON.stringify({ applications: { apps__hashcode: counts.hashCode, application } });
  };
  const server = createServer((request, response) => {
    // Like Java, it has no event stream.
    if (request.url!.includes('/eureka/watch')) return void response.writeHead(404).end();
    void text(request).then(
      (body) => {
        const seen = { method: request.method!, url: request.url!, headers: request.headers, body };
        requests.push(seen);
        if (mock.intercept?.(seen, response)) return;
        if (seen.method !== 'GET') response.writeHead(seen.method === 'POST' ? 204 : 200).end();
        else response.end(listing(seen.url.endsWith('/delta') ? mock.delta : mock.instances));
      },
      () => undefined,
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  const sent = (method: string) => requests.filter((request) => request.method === method);
  const mock = {
    port,
    url: `http://127.0.0.1:${port}/eureka/`,
    requests,
    instances: [] as WireInstance[],
    delta: [] as WireInstance[],
    /** Returns something truthy to take the request over; it need not answer. */
    intercept: undefined as
      ((request: SeenRequest, response: ServerResponse) => unknown) | undefined,
    sent,
    registrations: () => sent('POST').map(({ body }) => readInstance(JSON.parse(body).instance, 0)),
    /** Such as `['UP', 'PUT', 'DOWN', 'DELETE']`, where a registration shows as its status. */
    writes: () =>
      requests
        .filter(({ method }) => method !== 'GET')
        .map(({ method, body }) => (body ? String(JSON.parse(body).instance.status) : method)),
  };
  return mock;
}
