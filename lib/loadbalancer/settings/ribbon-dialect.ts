import type { Settings } from '../../config/settings.js';
import type { Layer } from './layers.js';
import type { ServiceSettings } from './loadbalancer-settings.js';
import { ribbonSchema } from './ribbon.schema.js';
import { warnOfValue } from './unknown-value.js';

const ASKS_DISCOVERY = new Map([
  ['ConfigurationBasedServerList', false],
  ['DiscoveryEnabledNIWSServerList', true],
]);
const RIBBON_RULES = new Map<string, Layer<ServiceSettings>>([
  ['RoundRobinRule', { rule: 'round-robin' }],
  ['RetryRule', { rule: 'round-robin' }],
  ['AvailabilityFilteringRule', { rule: 'round-robin' }],
  ['ZoneAvoidanceRule', { rule: 'round-robin', prefersZone: true }],
  ['RandomRule', { rule: 'random' }],
  ['BestAvailableRule', { rule: 'least-in-flight' }],
  ['WeightedResponseTimeRule', { rule: 'least-in-flight' }],
]);

/** Translates the Ribbon keys under `prefix` into the settings of Spring Cloud LoadBalancer. */
export function readRibbon(settings: Settings, prefix: string): Layer<ServiceSettings> {
  const ribbon = settings.bind(prefix, ribbonSchema);
  settings.audit(prefix);
  const className = ribbon.nfLoadBalancerRuleClassName;
  const known = RIBBON_RULES.get(className?.split('.').at(-1) ?? '');
  if (className && !known)
    warnOfValue(settings, `${prefix}.NFLoadBalancerRuleClassName`, className);
  const listClass = ribbon.niwsServerListClassName;
  const asksDiscovery = ASKS_DISCOVERY.get(listClass?.split('.').at(-1) ?? '');
  if (listClass && asksDiscovery === undefined)
    warnOfValue(settings, `${prefix}.NIWSServerListClassName`, listClass);
  return {
    servers: ribbon.listOfServers,
    asksDiscovery: asksDiscovery ?? ribbon.eureka.enabled,
    rule: known?.rule,
    prefersZone: ribbon.enableZoneAffinity ?? known?.prefersZone,
    preferIpAddress: ribbon.useIpAddrForServer,
    connectTimeout: ribbon.connectTimeout,
    readTimeout: ribbon.readTimeout,
    retry: {
      maxRetriesOnSameServiceInstance: ribbon.maxAutoRetries,
      maxRetriesOnNextServiceInstance: ribbon.maxAutoRetriesNextServer,
      retryOnAllOperations: ribbon.okToRetryOnAllOperations,
      retryableStatusCodes: ribbon.retryableStatusCodes,
    },
  };
}
