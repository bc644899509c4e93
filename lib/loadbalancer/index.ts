export type { CallOptions, CallTimeouts, Choice } from './call-options.js';
export { LoadBalancerRule } from './choice/loadbalancer-rule.js';
export { LoadBalancedHttpService } from './http/load-balanced-http.service.js';
export type { LoadBalancedRequestConfig } from './http/request-config.js';
export { LoadBalancerClient } from './loadbalancer-client.js';
export { LoadBalancerModule } from './loadbalancer.module.js';
export { NoInstanceError } from './no-instance.error.js';
export type { FailureKind } from './outcome.js';
export type { LoadBalancerOptions } from './settings/loadbalancer-settings.js';
