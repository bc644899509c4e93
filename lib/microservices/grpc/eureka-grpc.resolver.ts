import type { GrpcContext } from './grpc-context.js';
import { registerScheme } from './name-resolver.js';

/** grpc-js has one resolver for a scheme in the whole process, so the latest open app serves it. */
const openApps: GrpcContext[] = [];

/**
 * Once this provider exists, gRPC knows the scheme `eureka`. Inject it into a constructor or a
 * factory that makes a gRPC client, so that Nest makes it first.
 */
export class EurekaGrpcResolver {
  private readonly context: GrpcContext;

  /** @internal */
  constructor(context: GrpcContext) {
    this.context = context;
    openApps.push(context);
    registerScheme(context);
  }

  /** @internal */
  onApplicationShutdown(): void {
    if (openApps.includes(this.context)) openApps.splice(openApps.indexOf(this.context), 1);
    const latest = openApps.at(-1);
    if (latest) registerScheme(latest);
  }
}
