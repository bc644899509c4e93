import type { AwsApi } from '../aws-api.js';
import type { AwsServerConfig } from '../aws-settings.js';
import type { Machine } from '../metadata/machine.js';
import type { Binder, Schedule } from './binder.js';
import { EipBinder } from './eip.binder.js';
import { EniBinder } from './eni.binder.js';
import { Route53Binder } from './route53.binder.js';

export function createBinder(
  api: AwsApi,
  server: AwsServerConfig,
  machine: () => Machine,
  hostedZoneId?: string,
): Binder {
  switch (server.bindingStrategy) {
    case 'EIP':
      return new EipBinder(api, machine);
    case 'ENI':
      return new EniBinder(api, machine);
    case 'ROUTE53':
      return new Route53Binder(api, machine, server.route53DomainTtl, hostedZoneId);
  }
}

export function scheduleOf(server: AwsServerConfig): Schedule {
  if (server.bindingStrategy === 'ROUTE53') {
    const periodMs = server.route53BindingRetryIntervalMs;
    return { tries: server.route53BindRebindRetries, boundMs: periodMs, unboundMs: periodMs };
  }
  return {
    tries: server.eipBindRebindRetries,
    boundMs: server.eipBindingRetryIntervalMs,
    unboundMs: server.eipBindingRetryIntervalMsWhenUnbound,
  };
}
