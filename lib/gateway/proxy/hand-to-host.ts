import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Exchange } from '../exchange.js';
import type { HeaderMap } from '../filters/request-context.js';
import { HOP_BY_HOP } from '../routing/route.js';

const OF_CONNECTION = ['host', ':authority', ':method', ':path', ':scheme', ...HOP_BY_HOP];
const OF_BODY = ['content-encoding', 'content-length', 'content-type', 'transfer-encoding'];

/** Gives the request of a `forward:` route to the app's own controllers. */
export function handToHost(exchange: Exchange, next: () => void): void {
  const { request, response, responseHeaders, route } = exchange;
  if (exchange.wholeBody)
    throw new Error('readBody() and setBody() cannot be used on a forward: route');
  request.url = exchange.targetPath + exchange.query;
  const headers: HeaderMap = {};
  // The app answers on the caller's own connection.
  for (const name of OF_CONNECTION) headers[name] = request.headers[name];
  for (const [name, value] of Object.entries(exchange.requestHeaders)) {
    if (value !== undefined) headers[name.toLowerCase()] = value;
  }
  if (exchange.isBodyTaken) for (const name of OF_BODY) delete headers[name];
  replaceHeaders(request, headers);
  setHeaders(response, responseHeaders);
  const dropped = [...route.droppedHeaders].filter((name) => !HOP_BY_HOP.includes(name));
  if (dropped.length > 0) dropFromAnswer(response, dropped, responseHeaders);
  next();
}

/** Node offers three views of a request's headers, and an app may read any. */
function replaceHeaders(request: IncomingMessage, wanted: HeaderMap): void {
  const { headers, rawHeaders } = request;
  const isKept = (name: string): boolean => wanted[name] === headers[name];
  const lines = pairsOf(rawHeaders).filter(([name]) => isKept(name.toLowerCase()));
  for (const name of new Set([...Object.keys(headers), ...Object.keys(wanted)])) {
    if (isKept(name)) continue;
    const value = wanted[name];
    if (value === undefined) delete headers[name];
    else headers[name] = value;
    for (const each of [value ?? []].flat()) lines.push([name, each]);
  }
  rawHeaders.splice(0, rawHeaders.length, ...lines.flat());
  const distinct = Object.create(null) as Record<string, string[]>;
  for (const [name, value] of lines) (distinct[name.toLowerCase()] ??= []).push(value);
  request.headersDistinct = distinct;
}

/** Every way to start an answer ends in `writeHead`. What a filter has set is still sent. */
function dropFromAnswer(response: ServerResponse, names: string[], ofFilters: HeaderMap): void {
  const writeHead = response.writeHead.bind(response) as (...args: unknown[]) => ServerResponse;
  const isKept = ([name]: [string, unknown]): boolean => !names.includes(name.toLowerCase());
  const filtered = (given: unknown): unknown => {
    if (typeof given !== 'object' || given === null) return given;
    if (!Array.isArray(given)) {
      return Object.fromEntries(Object.entries(given as OutgoingHttpHeaders).filter(isKept));
    }
    const pairs = Array.isArray(given[0]) ? (given as [string, string][]) : pairsOf(given);
    return pairs.filter(isKept).flat();
  };
  response.writeHead = (...args: unknown[]): ServerResponse => {
    for (const name of names) {
      response.removeHeader(name);
      setHeaders(response, { [name]: ofFilters[name] });
    }
    return writeHead(...args.map(filtered));
  };
}

function setHeaders(response: ServerResponse, headers: HeaderMap): void {
  for (const [name, value] of Object.entries(headers)) {
    if (value !== undefined) response.setHeader(name, value);
  }
}

function pairsOf(list: readonly string[]): [string, string][] {
  return list.flatMap((name, at): [string, string][] =>
    at % 2 ? [] : [[name, list[at + 1] ?? '']],
  );
}
