export * from './client/index.js';
export { EurekaEvents } from './common/eureka-events.js';
export { EurekaMetrics } from './common/eureka-metrics.js';
export { builtIn } from './host/built-in.js';
export type {
  AsyncOptions,
  EurekaOptionsFactory,
  ModuleAsyncOptions,
} from './host/options-module.js';
export type { ConfigOptions } from './config/config-options.js';
export {
  loadSpringConfiguration,
  loadSpringConfigurationAsync,
} from './config/configuration-loader.js';
export { ContextRefresher } from './config/refresh/context-refresher.js';
export { EnvironmentChangeEvent } from './config/refresh/environment-change.event.js';
export type {
  Application,
  DataCenterInfo,
  InstanceInfo,
  InstanceStatus,
  LeaseInfo,
} from './protocol/instance.js';
export * from './server/index.js';
