import type { IncomingMessage, ServerResponse } from 'node:http';
import type { LoggerService } from '@nestjs/common';
import type { MountedHandler } from '../../common/http-host.js';
import { describeError } from '../../common/log-text.js';
import { ProtocolError, UnparsableError } from '../../protocol/protocol.error.js';
import type { EurekaMiddleware } from '../server.schema.js';
import { sendError } from './answers.js';
import { HttpError } from './http.error.js';
import { answerCodec, bodyCodec } from './negotiation.js';
import type { Router } from './router.js';

/** Serves the routers' paths, behind the user's middleware, and passes on all others. */
export function apiHandler(
  routers: readonly Router[],
  middleware: readonly EurekaMiddleware[],
  logger: LoggerService,
): MountedHandler {
  const fail = (request: IncomingMessage, response: ServerResponse, error: unknown): void => {
    const refusal = asRefusal(request, error);
    if (!refusal) logger.error(`A ${request.method} request failed: ${describeError(error)}`);
    if (response.headersSent) response.destroy();
    else sendError(request, response, refusal ?? new HttpError(500, 'Internal error'));
  };

  return (request, response, next) => {
    const url = request.url ?? '';
    const queryAt = url.indexOf('?');
    const claim = claimOf(routers, originForm(queryAt < 0 ? url : url.slice(0, queryAt)));
    if (!claim) return next();
    const { router, segments } = claim;

    const serve = (): unknown => {
      const { route, app, id } = router.match(request.method ?? '', segments);
      const query = queryAt < 0 ? '' : url.slice(queryAt + 1);
      return route.handle({ request, response, app, id, query });
    };
    const step = (index: number, error?: unknown): void => {
      if (error) return fail(request, response, error);
      try {
        const layer = middleware[index];
        const result = layer ? layer(request, response, (e) => step(index + 1, e)) : serve();
        if (result instanceof Promise) result.catch((e: unknown) => fail(request, response, e));
      } catch (thrown) {
        fail(request, response, thrown);
      }
    };
    step(0);
  };
}

function claimOf(
  routers: readonly Router[],
  path: string,
): { router: Router; segments: string[] } | undefined {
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
