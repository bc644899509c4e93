import { isDeepStrictEqual } from 'node:util';
import { Logger } from '@nestjs/common';
import type { ServiceInstance } from '../../client/discovery/service-instance.js';
import { originOf } from '../../client/instance/instance-urls.js';
import type { Clock } from '../../common/clock.js';
import { describeError, printable } from '../../common/log-text.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import type { Choice } from '../call-options.js';
import { NoInstanceError } from '../no-instance.error.js';
import type { Outcome } from '../outcome.js';
import type { ServiceSettings } from '../settings/loadbalancer-settings.js';
import { Member } from './member.js';
import type { PickerFactory } from './picker.js';
import { Selector } from './selector.js';
import type { Transport } from './transport.js';
import { shareAt, WARM_UP_STEPS } from './warm-up.js';

/** One service's instances. The lists are worked out when something changes, not for each call. */
export class ServicePool {
  readonly tries: Record<Outcome, number> = {
    answered: 0,
    unreachable: 0,
    failed: 0,
    error: 0,
    cancelled: 0,
  };
  retries = 0;
  inFlight = 0;
  /** The members' instances. The array is replaced when they change. */
  instances: readonly ServiceInstance[] = [];

  private readonly logger = new Logger('LoadBalancer');
  private source?: readonly ServiceInstance[];
  private members = new Map<string, Member>();
  private selector?: Selector;
  /** When a member returns from being set aside, or its share rises. */
  private nextChange = Infinity;

  constructor(
    readonly service: string,
    public settings: ServiceSettings,
    private rule: PickerFactory,
    private readonly clock: Clock,
    private readonly transport?: Transport,
  ) {}

  get size(): number {
    return this.members.size;
  }

  get setAsideCount(): number {
    return [...this.members.values()].filter(({ timesSetAside }) => timesSetAside > 0).length;
  }

  /** The members stay, with their calls in flight and their failures. */
  reconfigure(settings: ServiceSettings, rule: PickerFactory): void {
    if (isDeepStrictEqual(settings, this.settings)) return;
    this.settings = settings;
    this.rule = rule;
    if (!settings.setAside.enabled)
      for (const member of this.members.values()) member.clearFailures();
    // The next update then chooses the members anew.
    this.source = undefined;
  }

  update(instances: readonly ServiceInstance[]): void {
    if (instances === this.source) return;
    const required = Object.entries(this.settings.metadata);
    const members = new Map<string, Member>();
    for (const found of instances) {
      if (found.info.status !== 'UP' || found.port === 0) continue;
      if (required.some(([key, value]) => found.metadata[key] !== value)) continue;
      const addressed = this.settings.preferIpAddress ? byIpAddress(found) : found;
      const instance = this.transport ? this.transport.locate(addressed) : addressed;
      if (!instance) continue;
      const id = `${instance.uri} ${instance.instanceId}`;
      const member = this.members.get(id) ?? this.createMember(instance);
      // It wrote a new record, so it is alive; typically it restarted under the same id.
      if (member.instance.info.lastDirtyTimestamp !== found.info.lastDirtyTimestamp) {
        if (member.timesSetAside > 0) member.upSince = this.clock.monotonic();
        member.clearFailures();
      }
      member.instance = instance;
      members.set(id, member);
    }
    this.source = instances;
    this.members = members;
    this.instances = Array.from(members.values(), ({ instance }) => instance);
    this.selector = undefined;
  }

  /** A retry passes the members that it has `tried`, which costs a scan of the pool. */
  pick(choice: Choice, tried?: ReadonlySet<Member>): Member {
    if (this.nextChange !== Infinity && this.clock.monotonic() >= this.nextChange) {
      this.selector = undefined;
    }
    const member = (this.selector ??= this.createSelector()).pick(choice, tried);
    if (member) return member;
    throw new NoInstanceError(this.service, this.size);
  }

  /** Counts a try as under way. Returns whether it is a trial: a try of a member that was set aside. */
  begin(member: Member): boolean {
    this.changeLoad(member, 1);
    if (member.timesSetAside === 0) return false;
    // Aside again until the trial succeeds, so that a dead host delays one call and not many.
    if (member.asideUntil <= this.clock.monotonic()) this.setAside(member);
    return true;
  }

  end(member: Member, isTrial: boolean, outcome: Outcome, cause: unknown): void {
    this.changeLoad(member, -1);
    this.tries[outcome]++;
    if (outcome === 'unreachable' || outcome === 'failed')
      this.recordFailure(member, outcome, cause);
    else if (outcome === 'cancelled') return;
    else if (member.timesSetAside === 0) member.failuresInARow = 0;
    else if (isTrial) {
      member.clearFailures();
      this.selector = undefined;
      this.logger.log(`${this.nameOf(member)} answers again`);
    }
  }

  private recordFailure(member: Member, outcome: Outcome, cause: unknown): void {
    const { enabled, failures } = this.settings.setAside;
    if (!enabled || member.timesSetAside > 0) return;
    if (++member.failuresInARow < failures && outcome !== 'unreachable') return;
    this.setAside(member);
    this.logger.warn(`${this.nameOf(member)} is set aside: ${describeError(cause)}`);
  }

  private setAside(member: Member): void {
    const { duration, maxDuration } = this.settings.setAside;
    const doubled = duration * 2 ** Math.min(member.timesSetAside++, 30);
    member.asideUntil = this.clock.monotonic() + Math.min(doubled, Math.max(duration, maxDuration));
    this.selector = undefined;
  }

  private changeLoad(member: Member, change: number): void {
    this.inFlight += change;
    member.inFlight += change;
    this.selector?.loadChanged(member);
  }

  /** A later member warms up from now. The pool's first ones do so from their time in the registry. */
  private createMember(instance: ServiceInstance): Member {
    const member = new Member(instance);
    // An app's own `DiscoveryClient` may fill in only part of the record.
    const upAt = (instance.info as Partial<InstanceInfo>).leaseInfo?.serviceUpTimestamp ?? 0;
    if (this.members.size > 0) member.upSince = this.clock.monotonic();
    else if (upAt > 0)
      member.upSince = this.clock.monotonic() - Math.max(0, this.clock.now() - upAt);
    return member;
  }

  private createSelector(): Selector {
    const now = this.clock.monotonic();
    const { warmUp, prefersZone, zone, hint } = this.settings;
    const members = [...this.members.values()];
    this.nextChange = Infinity;
    for (const member of members) {
      member.share = shareAt(now - member.upSince, warmUp);
      if (member.share < 1)
        this.nextChange = Math.min(this.nextChange, now + warmUp / WARM_UP_STEPS);
      if (member.asideUntil > now) this.nextChange = Math.min(this.nextChange, member.asideUntil);
    }
    const hints = new Map(Object.entries(hint).map(([name, value]) => [name.toLowerCase(), value]));
    const preferences = {
      zone: prefersZone ? zone?.toLowerCase() : undefined,
      hint: hints.get(this.service) ?? hints.get('default'),
    };
    return new Selector(members, this.rule, preferences, now);
  }

  private nameOf({ instance }: Member): string {
    return printable(`${this.service} at ${instance.uri}`);
  }
}

function byIpAddress(instance: ServiceInstance): ServiceInstance {
  const host = instance.info.ipAddr || instance.host;
  return Object.freeze({ ...instance, host, uri: originOf(host, instance.port, instance.secure) });
}
