import { hash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { isCrossOrigin } from '../../common/cross-origin.js';
import type { ContextRefresher } from '../../config/refresh/context-refresher.js';

const RESTART_HEADER = 'X-Eureka-Restart-Needed';
const MAX_HEADER_LENGTH = 2000;

/** Refreshes for callers who send the token. A refresh may change the token itself. */
export function refreshListener(
  refresher: ContextRefresher,
  currentToken: () => string | undefined,
): RequestListener {
  return (request, response) => {
    if (!hasToken(request, currentToken())) {
      response.setHeader('WWW-Authenticate', 'Bearer realm="Refresh"');
      send(response, 401, { message: 'A valid token is needed' });
    } else if (request.method !== 'POST') {
      send(response.setHeader('Allow', 'POST'), 405, { message: 'This path takes POST' });
    } else if (isCrossOrigin(request)) {
      send(response, 403, { message: 'A page of another origin may not write' });
    } else void answerRefresh(refresher, response);
  };
}

/** Refreshes for a caller who has been admitted. It never rejects. */
export async function answerRefresh(
  refresher: ContextRefresher,
  response: ServerResponse,
): Promise<void> {
  try {
    const { keys, keysNeedingRestart } = await refresher.refreshInTurn();
    const names = keysNeedingRestart.join(', ').replace(/[^ -~]/g, '?');
    if (names) response.setHeader(RESTART_HEADER, names.slice(0, MAX_HEADER_LENGTH));
    send(response, 200, keys);
  } catch (error) {
    send(response, 500, { message: error instanceof Error ? error.message : String(error) });
  }
}

function hasToken({ headers }: IncomingMessage, token: string | undefined): boolean {
  const given = /^bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
  if (given === undefined || token === undefined) return false;
  return timingSafeEqual(hash('sha256', given, 'buffer'), hash('sha256', token, 'buffer'));
}

function send(response: ServerResponse, status: number, body: object): void {
  response.writeHead(status, { 'Content-Type': 'application/json', 'Cache-Control': 'no-store' });
  response.end(JSON.stringify(body));
}
