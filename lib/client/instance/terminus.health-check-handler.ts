import { posix } from 'node:path';
import type { Logger } from '@nestjs/common';
import { isObservable, lastValueFrom } from 'rxjs';
import type { HostProviders } from '../../host/host-providers.js';
import { findTerminusRoutes, type TerminusRoute } from '../../host/terminus-routes.js';
import type { HealthCheckHandler } from './health-check-handler.js';

const HEALTH_NAME = /health|^(check|ready|readiness|live|liveness|ping|status)z?$/i;

/**
 * The Terminus routes that stand for the app's health: the one at `preferredPath` if there is one,
 * else all. Where any has `@HealthCheck()`, only those that have it count.
 */
export function chooseTerminusRoutes(
  host: HostProviders,
  preferredPath: string,
  logger?: Logger,
): TerminusRoute[] {
  const routes = narrow(findTerminusRoutes(host), ({ isMarked }) => isMarked);
  const callable = routes.filter(({ hasParameters }) => !hasParameters);
  let chosen = narrow(callable, (route) => isServedAt(route, preferredPath));
  if (!chosen[0]?.isMarked && callable.length > 1) {
    chosen = narrow(chosen, isNamedLikeHealth);
    const names = chosen.map(({ controller, method }) => `${controller}.${method}`).join(', ');
    logger?.warn(
      `No route has @HealthCheck(), so the health check runs ${names}. Mark yours with it`,
    );
  }
  return chosen;
}

/** The route's own path lacks the app's prefix. */
export function isServedAt({ path }: TerminusRoute, wholePath: string): boolean {
  return normalize(wholePath).endsWith(normalize(path));
}

/** Runs the chosen routes, which throw when unhealthy. */
export function findTerminusHandler(
  host: HostProviders,
  preferredPath: string,
  logger: Logger,
): HealthCheckHandler | undefined {
  const chosen = chooseTerminusRoutes(host, preferredPath, logger);
  if (chosen.length === 0) return undefined;
  return {
    async getStatus() {
      for (const route of chosen) {
        const result = await route.call();
        if (isObservable(result)) await lastValueFrom(result);
      }
      return 'UP' as const;
    },
  };
}

/** The routes that match, or all if none does. */
function narrow(
  routes: TerminusRoute[],
  matches: (route: TerminusRoute) => boolean,
): TerminusRoute[] {
  return routes.some(matches) ? routes.filter(matches) : routes;
}

function isNamedLikeHealth({ method, path }: TerminusRoute): boolean {
  return HEALTH_NAME.test(method) || HEALTH_NAME.test(posix.basename(path));
}

function normalize(path: string): string {
  return `/${path}/`.replace(/\/+/g, '/').replace(/(.)\/$/, '$1');
}
