export type { PeerStatus } from './cluster/peer.js';
export { PeerEurekaNodes } from './cluster/peer-eureka-nodes.js';
export { PeerListProvider } from './cluster/peer-list-provider.js';
export {
  EnableEurekaServer,
  EurekaServerModule,
  type EurekaServerOptions,
} from './eureka-server.module.js';
export { EurekaServerBootstrap } from './eureka-server-bootstrap.js';
export { EurekaServerContext } from './eureka-server-context.js';
export { PeerAwareInstanceRegistry } from './peer-aware-instance-registry.js';
export type { SelfPreservationState } from './registry/self-preservation.js';
export {
  EurekaInstanceCanceledEvent,
  EurekaInstanceRegisteredEvent,
  EurekaInstanceRenewedEvent,
  EurekaRegistryAvailableEvent,
  EurekaServerStartedEvent,
} from './server.events.js';
export type { EurekaMiddleware, PeerRequestHook } from './server.schema.js';
