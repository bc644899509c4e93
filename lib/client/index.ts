export {
  CacheRefreshedEvent,
  HeartbeatEvent,
  InstancePreRegisteredEvent,
  InstanceRegisteredEvent,
  StatusChangeEvent,
} from './client.events.js';
export { BackupRegistry } from './discovery/backup-registry.js';
export { DiscoveryClient } from './discovery/discovery-client.js';
export { EurekaClient } from './discovery/eureka-client.js';
export type { ServiceInstance } from './discovery/service-instance.js';
export {
  EnableDiscoveryClient,
  type EnableDiscoveryClientOptions,
  EnableEurekaClient,
} from './enable-client.decorator.js';
export { EurekaClientModule, type EurekaClientOptions } from './eureka-client.module.js';
export { ApplicationInfoManager } from './instance/application-info-manager.js';
export { HealthCheckHandler } from './instance/health-check-handler.js';
export { type EurekaHealth, EurekaHealthIndicator } from './monitoring/eureka.health-indicator.js';
export { PreRegistrationHandler } from './registration/pre-registration-handler.js';
export { ServiceRegistry } from './registration/service-registry.js';
