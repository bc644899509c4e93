import type { ChannelOptions, connectivityState, experimental } from '@grpc/grpc-js';
import type { ServiceInstance } from '../../client/discovery/service-instance.js';
import type { Timer } from '../../common/clock.js';
import type { ServicePool } from '../../loadbalancer/choice/service-pool.js';
import type { GrpcContext } from './grpc-context.js';

/** A channel's connection to one instance. */
export interface Link {
  readonly leaf: experimental.LeafLoadBalancer;
  /** Why it cannot take calls. Absent while it is ready, or connects within the time-out. */
  failure?: string;
  connectTimer?: Timer;
}

/** Keeps a channel connected to each member of a pool. */
export class InstanceLinks {
  private readonly links = new Map<string, Link>();
  private instances?: readonly ServiceInstance[];

  constructor(
    private readonly context: GrpcContext,
    private readonly channel: experimental.ChannelControlHelper,
    private readonly options: ChannelOptions,
    private readonly onChange: () => void,
  ) {}

  get state(): connectivityState {
    const { READY, CONNECTING, TRANSIENT_FAILURE } = this.context.grpc.connectivityState;
    const links = [...this.links.values()];
    if (links.some((link) => this.isReady(link))) return READY;
    return links.some(({ failure }) => !failure) ? CONNECTING : TRANSIENT_FAILURE;
  }

  /** Call `follow` with the instance's pool first. */
  of({ uri }: ServiceInstance): Link {
    return this.links.get(uri) as Link;
  }

  isReady({ leaf }: Link): boolean {
    return leaf.getConnectivityState() === this.context.grpc.connectivityState.READY;
  }

  /** Calls under way on a connection that this drops run to their end. */
  follow(pool: ServicePool | undefined): void {
    if (pool?.instances === this.instances) return;
    this.instances = pool?.instances;
    const wanted = new Set(this.instances?.map(({ uri }) => uri));
    for (const [uri, link] of this.links) {
      if (wanted.has(uri)) continue;
      this.links.delete(uri);
      link.connectTimer?.cancel();
      link.leaf.destroy();
    }
    if (pool) for (const instance of pool.instances) this.open(instance, pool);
    this.onChange();
  }

  private open({ uri, host, port }: ServiceInstance, pool: ServicePool): void {
    if (this.links.has(uri)) return;
    const { createChildChannelControlHelper, LeafLoadBalancer } = this.context.grpc.experimental;
    const helper = createChildChannelControlHelper(this.channel, {
      updateState: (state, _picker, error) => {
        if (this.links.get(uri) === link) this.note(link, state, error, pool);
      },
      // The pool is always up to date.
      requestReresolution: () => undefined,
    });
    const endpoint = { addresses: [{ host, port }] };
    const link: Link = { leaf: new LeafLoadBalancer(endpoint, helper, this.options, '') };
    this.links.set(uri, link);
    link.leaf.startConnecting();
  }

  private note(
    link: Link,
    state: connectivityState,
    error: string | null,
    pool: ServicePool,
  ): void {
    const { READY, IDLE, TRANSIENT_FAILURE } = this.context.grpc.connectivityState;
    if (state === READY || state === TRANSIENT_FAILURE) {
      link.connectTimer?.cancel();
      link.connectTimer = undefined;
      link.failure = state === READY ? undefined : (error ?? 'no connection');
    } else {
      // gRPC itself would let calls wait for minutes on a host that drops packets.
      const { connectTimeout } = pool.settings;
      link.connectTimer ??= this.context.clock.after(connectTimeout, () => {
        link.failure = `no connection in ${connectTimeout} ms`;
        this.onChange();
      });
    }
    if (state === IDLE) link.leaf.exitIdle();
    this.onChange();
  }
}
