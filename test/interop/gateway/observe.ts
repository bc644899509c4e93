import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { answerOf, open } from '../../support/gateway-scene.js';
import type { Probe } from './requests.js';

/** They describe one connection or one moment. */
const INCIDENTAL = /^(?:connection|keep-alive|date|transfer-encoding|content-length)$/;

/** Spring makes up the last two for a request that lacks them, and we do not. */
const USUAL_HEADERS = { host: 'edge.test', accept: '*/*', 'user-agent': 'probe' };

/** Repeated lines and a list in one line mean the same. */
function headersOf({ headersDistinct }: IncomingMessage) {
  return Object.fromEntries(
    Object.entries(headersDistinct)
      .filter(([name]) => !INCIDENTAL.test(name))
      .map(([name, values]) => [name, values!.join(name === 'set-cookie' ? '\n' : ', ')]),
  );
}

interface Received {
  method: string | undefined;
  url: string | undefined;
  headers: Record<string, string>;
  body: string;
}

export interface Observation {
  /** One for each try. */
  received: Received[];
  status: number | undefined;
  headers: Record<string, string>;
  body: string;
}

/** A target that answers as `x-answer` says, and a way to watch one request pass a gateway. */
export async function startObserver() {
  let received: Received[] = [];
  const answer = async (request: IncomingMessage, response: ServerResponse) => {
    const { method, url } = request;
    const body = await text(request).catch(() => 'broken off');
    received.push({ method, url, headers: headersOf(request), body });
    const { status = 200, headers } = JSON.parse(String(request.headers['x-answer'] ?? '{}'));
    response.writeHead(status, { 'x-target': 'yes', ...headers }).end('from the target');
  };
  const server = createServer((...both) => void answer(...both)).listen(0, '127.0.0.1');
  server.keepAliveTimeout = 0;
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());

  async function observe(port: number, { path, method, headers, body }: Probe) {
    received = [];
    const sent = open(port, path, { method, headers: { ...USUAL_HEADERS, ...headers } });
    if (body) sent.setHeader('content-length', Buffer.byteLength(body));
    const got = await answerOf(sent.end(body));
    const status = got.statusCode;
    return { received, status, headers: headersOf(got), body: await text(got) };
  }
  return { port: (server.address() as AddressInfo).port, observe };
}
