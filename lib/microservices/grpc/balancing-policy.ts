import type { ChannelOptions, experimental } from '@grpc/grpc-js';
import type { Subscription } from 'rxjs';
import { GRPC } from '../transports.js';
import type { GrpcTarget } from './grpc-context.js';
import type { Grpc } from './grpc-package.js';
import { InstanceLinks } from './instance-links.js';
import { PoolPicker } from './pool-picker.js';

export const POLICY_NAME = 'eureka';

const TARGET_SUFFIX = '.eureka_target';

/** The channel option that carries the target. The prefix lets channels share their connections. */
export function targetKey(grpc: Grpc): string {
  return grpc.experimental.SUBCHANNEL_ARGS_EXCLUDE_KEY_PREFIX + TARGET_SUFFIX;
}

/** grpc-js asks each policy for a class like this. Ours has no settings. */
export class PolicyConfig implements experimental.TypedLoadBalancingConfig {
  static createFromJson(): PolicyConfig {
    return new PolicyConfig();
  }

  getLoadBalancerName(): string {
    return POLICY_NAME;
  }

  toJsonObject(): object {
    return { [POLICY_NAME]: {} };
  }
}

/** A gRPC balancing policy that leaves the choice of instance to the app's load balancer. */
export class BalancingPolicy implements experimental.LoadBalancer {
  private links?: InstanceLinks;
  private watch?: Subscription;
  private isReportDue = false;

  constructor(private readonly channel: experimental.ChannelControlHelper) {}

  updateAddressList(_endpoints: unknown, _config: unknown, options: ChannelOptions): boolean {
    if (this.links) return true;
    const key = Object.keys(options).find((name) => name.endsWith(TARGET_SUFFIX));
    if (!key) return false;
    const target = options[key] as GrpcTarget;
    const { service, context } = target;
    const links = new InstanceLinks(context, this.channel, options, () => this.report(picker));
    const picker = new PoolPicker(target, links);
    this.links = links;
    const follow = (): void => links.follow(context.pools.find(service, GRPC));
    follow();
    this.report(picker);
    // An app's own `DiscoveryClient` need not have `watch`. The picker then sees each change first.
    this.watch = context.discovery.watch?.(service).subscribe(follow);
    return true;
  }

  /** Nothing to do: `InstanceLinks` reconnects an idle connection at once. */
  exitIdle(): void {}

  /** Nothing to do: each connection has its own back-off, and the policy has none. */
  resetBackoff(): void {}

  destroy(): void {
    this.watch?.unsubscribe();
    this.links?.follow(undefined);
    this.links = undefined;
  }

  getTypeName(): string {
    return POLICY_NAME;
  }

  /** Deferred, because the channel answers a report by picking, and a pick may lead to a report. */
  private report(picker: PoolPicker): void {
    if (this.isReportDue) return;
    this.isReportDue = true;
    process.nextTick(() => {
      this.isReportDue = false;
      if (this.links) this.channel.updateState(this.links.state, picker, null);
    });
  }
}
