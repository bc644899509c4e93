import type { ChannelOptions, experimental, MethodConfig, ServiceConfig } from '@grpc/grpc-js';
import { Logger } from '@nestjs/common';
import { printable } from '../../common/log-text.js';
import { BalancingPolicy, POLICY_NAME, PolicyConfig, targetKey } from './balancing-policy.js';
import type { GrpcContext, GrpcTarget } from './grpc-context.js';

const SCHEME = 'eureka';

export function registerScheme(context: GrpcContext): void {
  const { registerLoadBalancerType, registerResolver } = context.grpc.experimental;
  registerLoadBalancerType(POLICY_NAME, BalancingPolicy, PolicyConfig);
  registerResolver(
    SCHEME,
    class extends NameResolver {
      constructor(
        uri: experimental.GrpcUri,
        listener: experimental.ResolverListener,
        options: ChannelOptions,
      ) {
        super({ service: serviceOf(uri), context }, listener, options);
      }

      static getDefaultAuthority = serviceOf;
    },
  );
}

/** Hands the channel to `BalancingPolicy`, which follows the service's instances by itself. */
class NameResolver implements experimental.Resolver {
  private readonly config: ServiceConfig;
  private isActive = false;

  constructor(
    private readonly target: GrpcTarget,
    private readonly listener: experimental.ResolverListener,
    options: ChannelOptions,
  ) {
    this.config = serviceConfigOf(target, options);
  }

  updateResolution(): void {
    this.isActive = true;
    const { grpc } = this.target.context;
    const { statusOrFromValue } = grpc.experimental;
    const attributes = { [targetKey(grpc)]: this.target };
    // grpc-js forbids an answer within this call.
    process.nextTick(() => {
      if (!this.isActive) return;
      this.listener(statusOrFromValue([]), attributes, statusOrFromValue(this.config), '');
    });
  }

  /** An idle channel calls this too, and `updateResolution` again with its next call. */
  destroy(): void {
    this.isActive = false;
  }
}

function serviceOf({ authority, path }: experimental.GrpcUri): string {
  const service = path.replace(/^\//, '');
  if (!authority && /^[^/]+$/.test(service)) return service;
  const given = printable(`${SCHEME}://${authority ?? ''}/${service}`);
  throw new TypeError(`A gRPC address must have the form ${SCHEME}:///name, got "${given}"`);
}

/** A resolver's config replaces the channel's own, so its retries and time-outs are carried over. */
function serviceConfigOf({ service, context }: GrpcTarget, options: ChannelOptions): ServiceConfig {
  // The channel has checked this text.
  const own = JSON.parse(options['grpc.service_config'] ?? '{}') as Partial<ServiceConfig>;
  if (own.loadBalancingConfig?.length || own.loadBalancingPolicy) {
    new Logger('LoadBalancer').warn(
      `The balancing policy in the grpc.service_config of "${printable(service)}" has no effect. Set the rule in spring.cloud.loadbalancer`,
    );
  }
  const withDuration = (method: MethodConfig): MethodConfig => {
    const timeout: unknown = method.timeout;
    if (typeof timeout !== 'string') return method;
    return { ...method, timeout: context.grpc.experimental.parseDuration(timeout) ?? undefined };
  };
  return {
    loadBalancingConfig: [{ [POLICY_NAME]: {} }],
    methodConfig: (own.methodConfig ?? []).map(withDuration),
    retryThrottling: own.retryThrottling,
  };
}
