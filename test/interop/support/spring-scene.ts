import { Controller, Get, Param } from '@nestjs/common';
import { onTestFinished } from 'vitest';
import type { EurekaMiddleware } from '../../../lib/server/server.schema.js';
import { startRegistry } from '../../support/registry.js';
import { QUICK_CLIENT, startSpringClient } from './spring.js';

@Controller('orders')
export class OrdersController {
  @Get(':id')
  find(@Param('id') id: string) {
    return `Order ${id} from Nest`;
  }
}

/** Our registry, with a count of the requests that it has answered. */
export async function startWatchedRegistry(port?: number) {
  const answered: string[] = [];
  const agents = new Set<string | undefined>();
  const watch: EurekaMiddleware = (request, response, next) => {
    const line = `${request.method} ${request.url!.split('?')[0]!.replace(/\/$/, '')}`;
    agents.add(request.headers['user-agent']);
    response.on('finish', () => answered.push(`${line} ${response.statusCode}`));
    next();
  };
  const registry = await startRegistry(
    { server: { middleware: [watch], limits: { maxLeaseSeconds: 2 ** 31 } } },
    { port },
  );
  /** Lines read `GET /eureka/apps 200`. */
  const count = (pattern: RegExp) => answered.filter((line) => pattern.test(line)).length;
  return {
    ...registry,
    agents,
    count,
    fullFetches: () => count(/^GET \/eureka\/apps \d+$/),
    deltas: () => count(/^GET \/eureka\/apps\/delta 200$/),
  };
}

/** A Spring service with short intervals, which ends with the test. */
export async function startQuickSpring(...[url, setup]: Parameters<typeof startSpringClient>) {
  const args = [...QUICK_CLIENT, ...(setup?.args ?? [])];
  const spring = await startSpringClient(url, { ...setup, args });
  onTestFinished(spring.kill);
  return spring;
}
