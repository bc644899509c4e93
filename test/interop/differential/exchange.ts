import { request as httpRequest, type IncomingMessage } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';

export interface Key {
  app: string;
  id: string;
}

/** What a request asks the registry to do, whether it goes by its own route or in a batch. */
export interface Write extends Key {
  action:
    'Register' | 'Heartbeat' | 'Cancel' | 'StatusUpdate' | 'DeleteStatusOverride' | 'Metadata';
  fromPeer?: boolean;
  status?: string;
  overriddenStatus?: string;
  lastDirtyTimestamp?: number;
}

export interface Request {
  method: string;
  /** From the server's root, with the query. */
  path: string;
  headers: Record<string, string>;
  body?: string;
  write?: Write;
  /** Names an unusual request, so that the allow-list can mean exactly that one. */
  oddity?: string;
}

export interface Answer {
  status: number;
  type: string;
  gzip: boolean;
  body: string;
}

/** Unlike `fetch`, this adds no `Accept` or `Accept-Encoding` of its own. */
export async function send(
  origin: string,
  { method, path, headers, body }: Request,
): Promise<Answer> {
  const length = body === undefined ? {} : { 'content-length': Buffer.byteLength(body) };
  const options = {
    method,
    path,
    headers: { ...headers, ...length },
    signal: AbortSignal.timeout(30_000),
  };
  const response = await new Promise<IncomingMessage>((resolve, reject) =>
    httpRequest(origin, options, resolve).on('error', reject).end(body),
  );
  const bytes = await buffer(response);
  const gzip = response.headers['content-encoding'] === 'gzip';
  return {
    status: response.statusCode!,
    type: response.headers['content-type'] ?? '',
    gzip,
    body: (gzip && bytes.length > 0 ? gunzipSync(bytes) : bytes).toString(),
  };
}
