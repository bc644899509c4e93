import type { DiscoveryClient } from '../../client/discovery/discovery-client.js';
import type { Clock } from '../../common/clock.js';
import type { ServicePools } from '../../loadbalancer/choice/service-pools.js';
import type { Grpc } from './grpc-package.js';

/** What the objects that grpc-js makes need from the app. */
export interface GrpcContext {
  readonly grpc: Grpc;
  readonly pools: ServicePools;
  readonly discovery: DiscoveryClient;
  readonly clock: Clock;
}

/** What one channel calls. */
export interface GrpcTarget {
  readonly service: string;
  readonly context: GrpcContext;
}
