import type { IncomingMessage, Server } from 'node:http';
import type { LoggerService } from '@nestjs/common';

/** The part of Fastify's public API that is used here. */
export interface Fastify {
  readonly server: Server;
  addresses(): unknown[];
  addHook(name: 'onListen' | 'preClose' | 'onClose', hook: () => Promise<void>): unknown;
  findRoute(route: { method: string; url: string }): unknown;
}

/** Gives the URL by which the framework will route a request, if that is not the request's own. */
export type UrlRewriter = (request: IncomingMessage) => string | undefined;

/**
 * For `localhost`, Fastify opens a further server on each address. These are made to pass their
 * connections to the main server, so that its listeners and its shutdown apply to all. The list that
 * it returns fills as they open.
 */
export function joinExtraServers(fastify: Fastify, logger: LoggerService): readonly Server[] {
  const { server: main } = fastify;
  const joined: Server[] = [];
  const closings: Promise<unknown>[] = [];
  const bindings = privateField(fastify, 'fastify.serverBindings');
  if (Array.isArray(bindings)) {
    // Fastify adds a server in its `listening` event. The onListen hook may come after a request.
    const push = (extra: Server): number => {
      extra.removeAllListeners('connection');
      extra.on('connection', (socket) => main.emit('connection', socket));
      joined.push(extra);
      closings.push(new Promise((resolve) => extra.once('close', resolve)));
      return Array.prototype.push.call(bindings, extra);
    };
    Object.defineProperty(bindings, 'push', { value: push, configurable: true });
  }
  fastify.addHook('onListen', async () => {
    if (fastify.addresses().length <= joined.length + 1) return;
    logger.error(
      'Cannot reach the second server that this Fastify has opened for localhost. There, the ' +
        'registry, its login and the gateway are skipped. Give app.listen() an IP address',
    );
  });
  // Fastify would leave them open until the main server has closed, and not wait for their requests.
  fastify.addHook('preClose', async () => joined.forEach((extra) => extra.close()));
  fastify.addHook('onClose', async () => {
    await Promise.all(closings);
  });
  return joined;
}

/** Fastify applies its `rewriteUrl` option after our handlers, which must know the result before. */
export function urlRewriterOf(fastify: Fastify, logger: LoggerService): UrlRewriter | undefined {
  const options = privateField(fastify, 'fastify.options');
  if (typeof options !== 'object' || options === null) {
    logger.warn(
      "Cannot read this Fastify's options. If it has rewriteUrl, a rewritten request skips the " +
        "registry's login and the filters of forward: routes",
    );
    return undefined;
  }
  const { rewriteUrl } = options as { rewriteUrl?: (request: IncomingMessage) => unknown };
  if (!rewriteUrl) return undefined;
  return (request) => {
    const { url } = request;
    try {
      const rewritten = rewriteUrl.call(fastify, Object.assign(request, { originalUrl: url }));
      return typeof rewritten === 'string' && rewritten !== url ? rewritten : undefined;
    } catch {
      // It will throw for Fastify too, which then routes nothing.
      return undefined;
    } finally {
      request.url = url;
    }
  };
}

function privateField(owner: object, description: string): unknown {
  const key = Object.getOwnPropertySymbols(owner).find((each) => each.description === description);
  return key && Reflect.get(owner, key);
}
