import { RequestMethod } from '@nestjs/common';
import { MetadataScanner, type ModulesContainer } from '@nestjs/core';
import { isObservable, lastValueFrom } from 'rxjs';
import type { HealthCheckHandler } from './health-check-handler.js';

type Method = () => unknown;

interface HealthRoute {
  readonly path: string;
  readonly check: Method;
}

/**
 * Runs the app's Terminus routes, which throw when unhealthy: the one at `preferredPath` if there
 * is one, else all. They are recognised by shape, since Terminus is no dependency of ours.
 */
export function findTerminusHandler(
  modules: ModulesContainer,
  preferredPath: string,
): HealthCheckHandler | undefined {
  const routes = [...modules.values()]
    .flatMap((module) => [...module.controllers.values()])
    .map(({ instance }) => instance as object | null)
    .flatMap((controller) => (controller && usesTerminus(controller) ? routesOf(controller) : []));
  if (routes.length === 0) return undefined;
  const preferred = routes.filter(({ path }) => normalize(preferredPath).endsWith(path));
  const chosen = preferred.length > 0 ? preferred : routes;
  return {
    async getStatus() {
      for (const { check } of chosen) {
        const result = await check();
        if (isObservable(result)) await lastValueFrom(result);
      }
      return 'UP' as const;
    },
  };
}

function usesTerminus(controller: object): boolean {
  return Object.values(controller).some(
    (member: object | undefined) => member?.constructor?.name === 'HealthCheckService',
  );
}

function routesOf(controller: object): HealthRoute[] {
  const names = new MetadataScanner().getAllMethodNames(
    Object.getPrototypeOf(controller) as object,
  );
  return names
    .map((name) => Reflect.get(controller, name) as Method)
    .filter(isHealthRoute)
    .map((method) => ({
      path: normalize(`${pathOf(controller.constructor)}/${pathOf(method)}`),
      check: method.bind(controller),
    }));
}

/** A GET without parameters that calls `check`, or has the header that `@HealthCheck()` adds. */
function isHealthRoute(method: Method): boolean {
  if (Reflect.getMetadata('method', method) !== RequestMethod.GET || method.length > 0)
    return false;
  const headers = (Reflect.getMetadata('__headers__', method) ?? []) as { value: unknown }[];
  return (
    headers.some(({ value }) => value === 'no-cache, no-store, must-revalidate') ||
    /\.check\(/.test(method.toString())
  );
}

function pathOf(target: object): string {
  return [Reflect.getMetadata('path', target) as string | string[] | undefined].flat()[0] ?? '';
}

function normalize(path: string): string {
  return `/${path}/`.replace(/\/+/g, '/').replace(/(.)\/$/, '$1');
}
