import type { AwsApi } from '../aws-api.js';
import type { AwsServerConfig } from '../aws-settings.js';
import type { Machine } from '../metadata/machine.js';
import type { Binder } from './binder.js';
import { EipBinder } from './eip.binder.js';
import { EniBinder } from './eni.binder.js';
import { Route53Binder } from './route53.binder.js';

export function createBinder(
  api: AwsApi,
  server: AwsServerConfig,
  machine: () => Machine,
  hostedZoneId?: string,
): Binder {
  if (server.bindingStrategy === 'ROUTE53') {
    const periodMs = server.route53BindingRetryIntervalMs;
    const tries = server.route53BindRebindRetries;
    const schedule = { tries, boundMs: periodMs, unboundMs: periodMs };
    return new Route53Binder(api, schedule, machine, server.route53DomainTtl, hostedZoneId);
  }
  const schedule = {
    tries: server.eipBindRebindRetries,
    boundMs: server.eipBindingRetryIntervalMs,
    unboundMs: server.eipBindingRetryIntervalMsWhenUnbound,
  };
  return new (server.bindingStrategy === 'EIP' ? EipBinder : EniBinder)(api, schedule, machine);
}
