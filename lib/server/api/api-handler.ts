import type { IncomingMessage, ServerResponse } from 'node:http';
import type { LoggerService } from '@nestjs/common';
import type { MountedHandler } from '../../host/mounted-handler.js';
import { describeError } from '../../common/log-text.js';
import { ProtocolError, UnparsableError } from '../../protocol/protocol.error.js';
import { NODE_HEADER } from '../cluster/peer-protocol.js';
import { RegistryFullError } from '../registry/capacity.js';
import type { AccessControl } from '../security/access-control.js';
import type { EurekaMiddleware } from '../server.schema.js';
import { sendError } from './answers.js';
import { HttpError } from './http.error.js';
import { answerCodec, bodyCodec } from './negotiation.js';
import type { CallObserver, Route } from './route.js';
import type { Match, Router } from './router.js';

export interface ApiParts {
  readonly routers: readonly Router[];
  /** Whether a request that is left to the host app needs a login. */
  readonly isGuarded: (request: IncomingMessage) => boolean;
  readonly middleware: readonly EurekaMiddleware[];
  readonly access: AccessControl;
  readonly nodeId: string;
  readonly isClosing: () => boolean;
  /** Counts by status. */
  readonly refusals: Map<number, number>;
  /** Counts of admitted requests. */
  readonly requests: Map<Route, number>;
  readonly observer: CallObserver;
  readonly logger: LoggerService;
}

interface Claim {
  readonly router: Router;
  readonly segments: string[];
}

/** Serves the routers' paths, behind the user's middleware and the login, and passes on all others. */
export function apiHandler(parts: ApiParts): MountedHandler {
  const { routers, isGuarded, middleware, access, nodeId, refusals, requests, logger } = parts;

  const fail = (request: IncomingMessage, response: ServerResponse, error: unknown): void => {
    const refusal = asRefusal(request, error);
    if (refusal) refusals.set(refusal.status, (refusals.get(refusal.status) ?? 0) + 1);
    else logger.error(`A ${request.method} request failed: ${describeError(error)}`);
    if (response.headersSent) return void response.destroy();
    // A node finds itself in its peer list by this header, even where its entry has no login.
    if (request.headers[NODE_HEADER] === nodeId) response.setHeader(NODE_HEADER, nodeId);
    sendError(request, response, refusal ?? new HttpError(500, 'Internal error'));
  };

  const admit = (request: IncomingMessage, { router, segments }: Claim): Match => {
    let match: Match;
    try {
      match = router.match(request.method ?? '', segments);
    } catch (error) {
      access.requireLogin(request);
      throw error;
    }
    access.admit(request, match.route, match.app);
    requests.set(match.route, (requests.get(match.route) ?? 0) + 1);
    return match;
  };

  return (request, response, next) => {
    const url = request.url ?? '';
    const queryAt = url.indexOf('?');
    const claim = claimOf(routers, queryAt < 0 ? url : url.slice(0, queryAt));
    if (!claim && !isGuarded(request)) return next();
    // Node closes only idle connections, and a peer's is never idle for long.
    if (parts.isClosing()) response.shouldKeepAlive = false;

    const serve = (): unknown => {
      if (!claim) {
        access.requireLogin(request);
        return next();
      }
      const { route, app, id } = admit(request, claim);
      const query = queryAt < 0 ? '' : url.slice(queryAt + 1);
      const call = { request, response, app, id, query };
      parts.observer.admitted(call);
      return route.handle(call);
    };
    const logInAndServe = (): unknown =>
      access.screen(request)?.then(() => request.socket.destroyed || serve()) ?? serve();
    const step = (index: number, error?: unknown): void => {
      if (error) return fail(request, response, error);
      try {
        const layer = middleware[index];
        const result = layer
          ? layer(request, response, (e) => step(index + 1, e))
          : logInAndServe();
        if (result instanceof Promise) result.catch((e: unknown) => fail(request, response, e));
      } catch (thrown) {
        fail(request, response, thrown);
      }
    };
    step(0);
  };
}

/** `target` is without its query. */
export function claimOf(routers: readonly Router[], target: string): Claim | undefined {
  const path = originForm(target);
  for (const router of routers) {
    const segments = router.claim(path);
    if (segments) return { router, segments };
  }
  return undefined;
}

/** A client that thinks it talks to a proxy sends the whole URL. */
function originForm(target: string): string {
  return target.startsWith('/') ? target : target.replace(/^https?:\/\/[^/]*/i, '');
}

function asRefusal(request: IncomingMessage, error: unknown): HttpError | undefined {
  if (error instanceof HttpError) return error;
  if (error instanceof RegistryFullError) return new HttpError(503, error.message);
  if (error instanceof UnparsableError) {
    const { contentType, unparsable } = bodyCodec(request);
    return new HttpError(400, error.message, {}, { contentType, text: unparsable });
  }
  if (error instanceof ProtocolError) {
    // Java labels the bare text of a refused registration with the type that was asked for.
    const body =
      request.method === 'POST' ? { contentType: answerCodec(request).contentType } : undefined;
    return new HttpError(400, error.message, {}, body);
  }
  // Middleware refuses with Nest's exceptions or those of http-errors; both have a status.
  const status = error instanceof Error && 'status' in error ? Number(error.status) : 0;
  return status >= 400 && status < 500 ? new HttpError(status, describeError(error)) : undefined;
}
