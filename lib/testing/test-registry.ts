import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type INestApplicationContext, Logger, type LoggerService, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { BARE_HTTP_SERVER } from '../host/http-host.js';
import type { InstanceInfo } from '../protocol/instance.js';
import { EurekaServerModule, type EurekaServerOptions } from '../server/eureka-server.module.js';
import { PeerAwareInstanceRegistry } from '../server/peer-aware-instance-registry.js';
import { recordOf, type TestInstance } from './test-instance.js';

const LOOPBACK = '127.0.0.1';

@Module({})
class TestRegistryModule {}

/** Nest has one logger per process, which a quiet start would otherwise take from the test. */
class ProcessLogger extends Logger {
  static get current(): LoggerService | undefined {
    return Logger.staticInstanceRef;
  }
}

/** A real registry on a free loopback port. It reads no file and no environment variable. */
export class TestRegistry {
  /** For `eureka.client.service-url.defaultZone`. */
  readonly serviceUrl: string;
  /** For anything else that a test wants to read or write. */
  readonly registry: PeerAwareInstanceRegistry;

  private constructor(
    private readonly app: INestApplicationContext,
    private readonly server: Server,
  ) {
    this.serviceUrl = `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/eureka/`;
    this.registry = app.get(PeerAwareInstanceRegistry);
  }

  static async start(server?: EurekaServerOptions['server']): Promise<TestRegistry> {
    const http = createServer((_request, response) => response.writeHead(404).end());
    const options = {
      server: { enableSelfPreservation: false, ...server },
      instance: { hostname: LOOPBACK, ipAddress: LOOPBACK },
      config: { readsNothing: true },
    };
    const root = {
      module: TestRegistryModule,
      global: true,
      imports: [EurekaServerModule.forRoot(options)],
      providers: [{ provide: BARE_HTTP_SERVER, useValue: http }],
      exports: [BARE_HTTP_SERVER],
    };
    const logger = ProcessLogger.current;
    const app = await NestFactory.createApplicationContext(root, {
      logger: false,
      abortOnError: false,
    }).finally(() => {
      // `logger` is unset if another start was under way, and that start restores it.
      if (logger) Logger.overrideLogger(logger);
    });
    await once(http.listen(0, LOOPBACK), 'listening');
    return new TestRegistry(app, http);
  }

  /** Registers a stand-in, such as a mock server of yours, that needs no heartbeats. */
  register(service: string, instance: TestInstance): InstanceInfo {
    const record = recordOf(service, instance);
    this.registry.register(record);
    return record;
  }

  async close(): Promise<void> {
    await this.app.close();
    const closed = new Promise((resolve) => this.server.close(resolve));
    this.server.closeAllConnections();
    await closed;
  }
}
