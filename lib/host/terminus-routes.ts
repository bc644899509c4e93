import { Get, Header, RequestMethod, type Type } from '@nestjs/common';
import { MetadataScanner } from '@nestjs/core';
import type { HostProviders } from './host-providers.js';
import { dependenciesOf, findChain, type Wrapper } from './provider-graph.js';

type Method = () => unknown;

/** The only trace that `@HealthCheck()` leaves is this `Cache-Control` header. */
const NO_CACHE = 'no-cache, no-store, must-revalidate';

/** A GET route of a controller that uses Terminus. */
export interface TerminusRoute {
  readonly controller: string;
  readonly method: string;
  readonly path: string;
  /** Whether it has `@HealthCheck()`. */
  readonly isMarked: boolean;
  readonly hasParameters: boolean;
  call(): Promise<unknown>;
}

/** Terminus is no dependency of ours, so its service is known by the name of its class. */
export function findTerminusRoutes(host: HostProviders): TerminusRoute[] {
  return host.controllers().flatMap((controller) => {
    const isDirect = [
      ...dependenciesOf(controller).map(({ instance }): unknown => instance),
      ...Object.values((controller.instance ?? {}) as object),
    ].some(isTerminus);
    if (isDirect) return routesOf(host, controller);
    // If the controller uses Terminus through a service, only `@HealthCheck()` identifies the
    // route.
    if (!findChain(controller, ({ instance }) => isTerminus(instance))) return [];
    return routesOf(host, controller).filter(({ isMarked }) => isMarked);
  });
}

function isTerminus(instance: unknown): boolean {
  return (instance as object | undefined)?.constructor?.name === 'HealthCheckService';
}

function routesOf(host: HostProviders, wrapper: Wrapper): TerminusRoute[] {
  const type = wrapper.metatype as Type;
  const prototype = type.prototype as object;
  const controller = host.provided(wrapper);
  return new MetadataScanner()
    .getAllMethodNames(prototype)
    .map((method) => ({ method, handler: Reflect.get(prototype, method) as Method }))
    .filter(({ handler }) => isGet(handler))
    .map(({ method, handler }) => ({
      controller: type.name,
      method,
      path: `${pathOf(type)}/${pathOf(handler)}`,
      isMarked: isMarked(handler),
      hasParameters: handler.length > 0,
      call: () => controller.call(method),
    }));
}

function isGet(method: Method): boolean {
  return Reflect.getMetadata('method', method) === RequestMethod.GET;
}

function isMarked(method: Method): boolean {
  const headers = (Reflect.getMetadata('__headers__', method) ?? []) as { value: unknown }[];
  return headers.some(({ value }) => value === NO_CACHE);
}

function pathOf(target: object): string {
  return [Reflect.getMetadata('path', target) as string | string[] | undefined].flat()[0] ?? '';
}

/**
 * Nest's metadata keys are private, so this checks them by decorating a probe and reading it back.
 */
export function assertRoutesReadable(): void {
  const value = (): void => undefined;
  for (const decorate of [Get('probe'), Header('Cache-Control', NO_CACHE)]) {
    decorate({}, 'probe', { value });
  }
  if (isGet(value) && isMarked(value) && pathOf(value) === 'probe') return;
  throw new Error(
    'nest-cloud-eureka cannot read the routes of this version of Nest, so it cannot find your Terminus checks. Provide a HealthCheckHandler instead',
  );
}
