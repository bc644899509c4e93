import type { IncomingMessage, Server } from 'node:http';
import { Server as TlsServer } from 'node:tls';
import { Inject, Injectable, Logger, Optional } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost } from '@nestjs/core';
import { type Fastify, joinExtraServers, type UrlRewriter, urlRewriterOf } from './fastify.js';
import { HandlerChain, type MountedHandler } from './mounted-handler.js';
import { mountUpgrades, type UpgradeMount } from './upgrades.js';

/** A plain Node server to use where the app has no HTTP adapter, as in the `eureka` command. */
export const BARE_HTTP_SERVER = Symbol('BARE_HTTP_SERVER');

export interface Answer {
  readonly code: number;
  readonly contentType: string;
  readonly text: string;
}

export type Responder = (request: IncomingMessage) => Answer | Promise<Answer>;

export interface ListeningAddress {
  /** The bound address, which may be a wildcard such as `::`. */
  readonly address: string;
  readonly port: number;
  readonly secure: boolean;
}

/** The app's Node HTTP server, whatever framework runs on it. Use it from `onModuleInit` on. */
@Injectable()
export class HttpHost {
  private readonly logger = new Logger('EurekaHost');
  private chain?: HandlerChain;
  private extraServers: readonly Server[] = [];
  private rewriter?: UrlRewriter;

  constructor(
    private readonly adapterHost: HttpAdapterHost,
    private readonly appConfig: ApplicationConfig,
    @Optional() @Inject(BARE_HTTP_SERVER) private readonly bareServer?: Server,
  ) {}

  /** Absent in an application context or a pure microservice. */
  get server(): Server | undefined {
    return this.bareServer ?? (this.adapter?.getHttpServer() as Server | undefined);
  }

  /** With those that Fastify adds for `localhost`, if something was mounted before they opened. */
  get servers(): Server[] {
    return this.server ? [this.server, ...this.extraServers] : [];
  }

  /** False for the bare server of the `eureka` command. */
  get hasFramework(): boolean {
    return this.bareServer === undefined && this.server !== undefined;
  }

  /** The first `mount` adds hooks to Fastify, which takes none once it has started. */
  get canMount(): boolean {
    return this.chain !== undefined || !this.fastify || !this.server?.listening;
  }

  /** Absent until the server listens, and for a Unix socket. */
  get address(): ListeningAddress | undefined {
    const bound = this.server?.address();
    if (!bound || typeof bound === 'string') return undefined;
    return { address: bound.address, port: bound.port, secure: this.server instanceof TlsServer };
  }

  /** Calls back once the server listens, which never happens where there is none. */
  whenListening(callback: () => void): void {
    if (this.server?.listening) callback();
    else this.server?.once('listening', callback);
  }

  /**
   * Puts `handler` ahead of the framework, whose prefix, parsers, limits and error bodies would
   * break a foreign protocol. It gets the requests of every address that the app listens on,
   * before the handlers mounted so far or, with `last`, after all of them.
   */
  mount(handler: MountedHandler, place: 'first' | 'last' = 'first'): void {
    if (!this.chain) {
      this.chain = new HandlerChain(this.requireServer());
      const { fastify, logger } = this;
      if (fastify) this.extraServers = joinExtraServers(fastify, logger);
      this.rewriter = fastify && urlRewriterOf(fastify, logger);
    }
    this.chain.add(handler, place);
  }

  /** Goes with `mount`, for requests that Node hands to WebSocket servers. The latest is first. */
  mountUpgrades(mount: UpgradeMount): void {
    mountUpgrades(this.requireServer(), mount, this.logger);
  }

  /** For a mounted handler: the URL by which the framework would route, if not the request's own. */
  rewrittenUrl(request: IncomingMessage): string | undefined {
    return this.rewriter?.(request);
  }

  /** Adds a GET route to the framework, unless the app has one. Call it after the app's are added. */
  addFallbackRoute(url: string, respond: Responder): void {
    const { adapter } = this;
    if (!adapter) throw new Error('This app has no framework to add a route to');
    // Express takes the first route that matches; Fastify would take ours, or refuse it.
    if (this.fastify?.findRoute({ method: 'GET', url })) return;
    adapter.get(url, async (request: unknown, response: unknown) => {
      const raw = this.fastify ? (request as { raw: unknown }).raw : request;
      const { code, contentType, text } = await respond(raw as IncomingMessage);
      adapter.setHeader(response, 'Content-Type', contentType);
      // Fastify's reply is a thenable, which an async handler must wait for.
      await adapter.reply(response, text, code);
    });
  }

  /** The app's global prefix, or nothing if the app excludes this path from it. */
  globalPrefixFor(path: string): string | undefined {
    const { exclude = [] } = this.appConfig.getGlobalPrefixOptions();
    if (!exclude.every(({ pathRegex }) => pathRegex instanceof RegExp)) {
      this.logger.warn(`Cannot tell whether setGlobalPrefix() excludes ${path}; assuming not`);
    } else if (exclude.some(({ pathRegex }) => pathRegex.test(path))) return undefined;
    return this.appConfig.getGlobalPrefix();
  }

  private get adapter(): HttpAdapterHost['httpAdapter'] | undefined {
    return this.adapterHost.httpAdapter;
  }

  private get fastify(): Fastify | undefined {
    return this.adapter?.getType() === 'fastify' ? this.adapter.getInstance<Fastify>() : undefined;
  }

  private requireServer(): Server {
    const { server } = this;
    if (!server) throw new Error('This app has no HTTP server to mount routes on');
    return server;
  }
}
