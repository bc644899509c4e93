import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type RequestListener } from 'node:http';
import { createServer as createTlsServer, type ServerOptions } from 'node:https';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';

/** Property sources by name, highest first; or a status; or a raw body; or `undefined` to hang. */
export type ConfigAnswer = Record<string, Record<string, unknown>> | number | string | undefined;

/** A Config Server on loopback, closed when the test ends. */
export async function mockConfigServer(
  answer: (path: string) => ConfigAnswer,
  tls?: ServerOptions,
) {
  const requests: { path: string; headers: IncomingHttpHeaders }[] = [];
  const listener: RequestListener = ({ url: path = '', headers }, response) => {
    requests.push({ path, headers });
    const given = answer(path);
    if (typeof given === 'number') response.writeHead(given).end('{"message":"a: hunter2"}');
    else if (typeof given === 'string') response.end(given);
    else if (given) {
      const propertySources = Object.entries(given).map(([name, source]) => ({ name, source }));
      response.end(JSON.stringify({ propertySources }));
    }
  };
  const server = tls ? createTlsServer(tls, listener) : createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => server.close().closeAllConnections();
  onTestFinished(close);
  const { port } = server.address() as AddressInfo;
  const paths = () => requests.map(({ path }) => path);
  return { url: `${tls ? 'https' : 'http'}://127.0.0.1:${port}`, port, requests, paths, close };
}
