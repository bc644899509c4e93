import { Agent, request } from 'node:http';

/** A request, with the status that it must get. */
export interface Call {
  method: string;
  path: string;
  headers?: Record<string, string>;
  body?: string;
  status: number;
}

/** The most connections that the harness holds to one server. */
export const SOCKETS = 64;
const ANSWER_LIMIT_MS = 60_000;
// Idle connections are dropped before any server would drop them under a request.
const sharedAgent = new Agent({ keepAlive: true, maxSockets: SOCKETS, timeout: 3000 });

export function exchange(port: number, { method, path, headers, body }: Call, agent = sharedAgent) {
  return new Promise<{ status: number; body: Buffer }>((resolve, reject) => {
    const options = { host: '127.0.0.1', port, method, path, headers, agent };
    const sent = request({ ...options, timeout: ANSWER_LIMIT_MS }, (response) => {
      const chunks: Buffer[] = [];
      response.on('data', (chunk: Buffer) => chunks.push(chunk)).on('error', reject);
      response.on('end', () =>
        resolve({ status: response.statusCode!, body: Buffer.concat(chunks) }),
      );
    });
    sent.on('timeout', () => sent.destroy(new Error(`${method} ${path} got no answer`)));
    sent.on('error', reject).end(body);
  });
}

/** Resolves to the body, and rejects on any other status than the call's. */
export async function send(port: number, call: Call, agent?: Agent) {
  const { status, body } = await exchange(port, call, agent);
  if (status === call.status) return body;
  throw new Error(`${call.method} ${call.path}: ${status} ${body.toString().slice(0, 200)}`);
}
