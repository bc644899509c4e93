import { Injectable, Logger, type OnModuleInit } from '@nestjs/common';
import { MetadataScanner, ModulesContainer } from '@nestjs/core';
import { Subject } from 'rxjs';
import { describeError } from '../common/log-text.js';
import type { ListeningAddress } from './http-host.js';
import {
  addressOf,
  kindOf,
  releaseGrpcPort,
  type TransportKind,
  type TransportServer,
} from './microservice-server.js';

/** What `@MessagePattern`, `@EventPattern` and `@GrpcMethod` set on a method. */
const PATTERN_METADATA = 'microservices:pattern';
/** What `@Get` and its siblings set on a method. */
const METHOD_METADATA = 'method';

export interface Microservice {
  readonly kind: TransportKind;
  readonly isListening: boolean;
  /** Present while a TCP or gRPC server listens on a port. */
  readonly address?: ListeningAddress;
}

/** The servers that `createMicroservice` and `connectMicroservice` have made for this app. */
@Injectable()
export class MicroserviceHost implements OnModuleInit {
  /** Emits when a server is added, and when it has begun to listen. */
  readonly changes = new Subject<void>();

  private readonly logger = new Logger('EurekaHost');
  private readonly servers = new Map<TransportServer, Microservice>();
  private readonly seesServers: boolean;
  private closeHook?: () => Promise<void>;

  constructor(private readonly modules: ModulesContainer) {
    this.seesServers = typeof modules.getRpcTargetRegistry === 'function';
    if (!this.seesServers) return;
    modules.getRpcTargetRegistry<TransportServer>().subscribe((server) => this.follow(server));
  }

  get all(): Microservice[] {
    return [...this.servers.values()];
  }

  /** The address of the first server that listens on a port. */
  get address(): ListeningAddress | undefined {
    return this.all.find(({ address }) => address)?.address;
  }

  /** A server stays open until `hook` resolves. Closing one shuts down the whole app, even a hybrid. */
  beforeClose(hook: () => Promise<void>): void {
    this.closeHook = hook;
  }

  /** Nest's TCP protocol has no way to ask a caller to reconnect, so only gRPC can do this. */
  async releasePorts(): Promise<void> {
    await Promise.all([...this.servers.keys()].map(releaseGrpcPort));
  }

  /** Whether a controller has `@Get`, `@Post` or the like. */
  hasHttpRoutes(): boolean {
    return this.hasHandlers(METHOD_METADATA);
  }

  onModuleInit(): void {
    if (this.seesServers || !this.hasHandlers(PATTERN_METADATA)) return;
    this.logger.warn(
      "This version of Nest does not list an app's microservices, so their ports are not " +
        'registered and they close without a drain. Upgrade Nest',
    );
  }

  /**
   * Wraps `listen` and `close`, since Nest listens after its last hook and closes before its first.
   */
  private follow(server: TransportServer): void {
    if (this.servers.has(server)) return;
    const kind = kindOf(server);
    const report = (isListening: boolean, address?: ListeningAddress): void => {
      this.servers.set(server, { kind, isListening, address });
      this.changes.next();
    };
    const [listen, close] = [server.listen.bind(server), server.close.bind(server)];
    server.listen = (callback) =>
      listen((error, ...args) => {
        if (!error) report(true, this.readAddress(server, kind));
        callback(error, ...args);
      });
    server.close = async () => {
      await this.closeHook?.();
      return close();
    };
    report(false);
  }

  private readAddress(server: TransportServer, kind: TransportKind): ListeningAddress | undefined {
    try {
      return kind === 'tcp' || kind === 'grpc' ? addressOf(server) : undefined;
    } catch (error) {
      this.logger.warn(
        `Cannot register the port of the ${kind} microservice: ${describeError(error)}. Upgrade nest-cloud-eureka`,
      );
      return undefined;
    }
  }

  private hasHandlers(metadataKey: string): boolean {
    const scanner = new MetadataScanner();
    return [...this.modules.values()]
      .flatMap(({ controllers }) => [...controllers.values()])
      .map(({ metatype }) => (metatype?.prototype ?? {}) as Record<string, object>)
      .some((prototype) =>
        scanner
          .getAllMethodNames(prototype)
          .some((name) => Reflect.hasMetadata(metadataKey, prototype[name] as object)),
      );
  }
}
