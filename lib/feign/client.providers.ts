import type { Provider, Type } from '@nestjs/common';
import { ClientPlanner } from './client-planner.js';
import { callMethod, type Helpers, type MethodPlan } from './feign-call.js';
import { clientOptionsOf, type FeignClientOptions } from './feign-client.decorator.js';
import { FeignSettings } from './feign-settings.js';
import type { FeignHooks } from './hooks.js';
import { CALLS, type Calls } from './metadata.js';

/**
 * A client's providers. The plan is a separate provider, so that the declaration is checked at
 * start-up even if a request-scoped hook delays the client's creation.
 */
export function clientProviders(client: Type<object>): Provider[] {
  const options = clientOptionsOf(client);
  const { fallback, fallbackFactory, encoder, decoder, errorDecoder } = options;
  const classes: Type[] = [fallback, fallbackFactory, encoder, decoder, errorDecoder]
    .filter((type) => type !== undefined)
    .concat(options.requestInterceptors ?? []);
  const planToken = Symbol(`plan of ${client.name}`);
  const createClient = (plans: MethodPlan[], shared: FeignSettings, ...made: object[]): object => {
    const instanceOf = <T>(type: Type<T>): T => made[classes.indexOf(type)] as T;
    const missing = fallback && plans.find((plan) => !(plan.endpoint.name in instanceOf(fallback)));
    if (missing) {
      const method = `${client.name}.${missing.endpoint.name}`;
      throw new Error(`${method}: the fallback ${fallback.name} has no such method`);
    }
    const helpers = helpersOf(options, shared.hooks, instanceOf);
    const calls: Calls = new Map(
      plans.map((plan) => [plan.endpoint.name, (args) => callMethod(plan, helpers, args)]),
    );
    return Object.defineProperty(new client(), CALLS, { value: calls });
  };
  return [
    ...classes,
    {
      provide: planToken,
      inject: [ClientPlanner],
      useFactory: (planner: ClientPlanner) => planner.plan(client, options),
    },
    { provide: client, inject: [planToken, FeignSettings, ...classes], useFactory: createClient },
  ];
}

function helpersOf(
  options: FeignClientOptions,
  shared: FeignHooks,
  instanceOf: <T>(type: Type<T>) => T,
): Helpers {
  const { fallback, fallbackFactory, encoder, decoder, errorDecoder } = options;
  const own = options.requestInterceptors?.map(instanceOf) ?? [];
  return {
    requestInterceptors: [...(shared.requestInterceptors ?? []), ...own],
    encoder: encoder ? instanceOf(encoder) : shared.encoder,
    decoder: decoder ? instanceOf(decoder) : shared.decoder,
    errorDecoder: errorDecoder ? instanceOf(errorDecoder) : shared.errorDecoder,
    fallbacks: fallback
      ? { create: () => instanceOf(fallback) }
      : fallbackFactory && instanceOf(fallbackFactory),
  };
}
