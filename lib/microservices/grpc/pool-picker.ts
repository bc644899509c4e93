import type { experimental, status } from '@grpc/grpc-js';
import { describeError, printable } from '../../common/log-text.js';
import type { Member } from '../../loadbalancer/choice/member.js';
import type { ServicePool } from '../../loadbalancer/choice/service-pool.js';
import type { Outcome } from '../../loadbalancer/outcome.js';
import { GRPC } from '../transports.js';
import type { GrpcTarget } from './grpc-context.js';
import type { InstanceLinks } from './instance-links.js';

/** Asks the load balancer for each call's instance, and tells it how the call ended. */
export class PoolPicker implements experimental.Picker {
  constructor(
    private readonly target: GrpcTarget,
    private readonly links: InstanceLinks,
  ) {}

  pick(args: experimental.PickArgs): experimental.PickResult {
    try {
      const pool = this.target.context.pools.get(this.target.service, GRPC);
      this.links.follow(pool);
      return this.pickFrom(pool, args);
    } catch (error) {
      // There is no instance, or the app's own rule has thrown.
      return this.unavailable(describeError(error), args);
    }
  }

  /** Nothing has been sent yet, so an instance without a connection is simply passed over. */
  private pickFrom(pool: ServicePool, args: experimental.PickArgs): experimental.PickResult {
    let tried: Set<Member> | undefined;
    for (;;) {
      const member = pool.pick({}, tried);
      const link = this.links.of(member.instance);
      if (this.links.isReady(link))
        return this.counted(link.leaf.getPicker().pick(args), pool, member);
      if (!link.failure) return this.queued();
      if (tried?.has(member)) {
        const reason = `No instance of "${this.target.service}" is reachable: ${link.failure}`;
        return this.unavailable(printable(reason), args);
      }
      pool.end(member, pool.begin(member), 'unreachable', link.failure);
      (tried ??= new Set()).add(member);
    }
  }

  private counted(
    result: experimental.PickResult,
    pool: ServicePool,
    member: Member,
  ): experimental.PickResult {
    let isTrial = false;
    return {
      pickResultType: result.pickResultType,
      subchannel: result.subchannel,
      status: result.status,
      onCallStarted: () => void (isTrial = pool.begin(member)),
      onCallEnded: (code, details) => pool.end(member, isTrial, this.outcomeOf(code), details),
    };
  }

  private outcomeOf(code: status): Outcome {
    const { CANCELLED, DEADLINE_EXCEEDED, UNAVAILABLE } = this.target.context.grpc.status;
    if (code === CANCELLED) return 'cancelled';
    return code === UNAVAILABLE || code === DEADLINE_EXCEEDED ? 'failed' : 'answered';
  }

  /** The channel picks again when a connection changes. */
  private queued(): experimental.PickResult {
    const { QUEUE } = this.target.context.grpc.experimental.PickResultType;
    return {
      pickResultType: QUEUE,
      subchannel: null,
      status: null,
      onCallStarted: null,
      onCallEnded: null,
    };
  }

  private unavailable(details: string, args: experimental.PickArgs): experimental.PickResult {
    return new this.target.context.grpc.experimental.UnavailablePicker({ details }).pick(args);
  }
}
