import { isDeepStrictEqual } from 'node:util';
import { Logger } from '@nestjs/common';
import type { ServiceInstance } from '../../client/discovery/service-instance.js';
import { originOf } from '../../client/instance/instance-urls.js';
import type { Clock } from '../../common/clock.js';
import { describeError, printable } from '../../common/log-text.js';
import type { Outcome } from '../outcome.js';
import type { ServiceSettings } from '../settings/loadbalancer-settings.js';
import { Member } from './member.js';
import type { Picker, PickerFactory } from './picker.js';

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

  private readonly logger = new Logger('LoadBalancer');
  private source?: readonly ServiceInstance[];
  private members = new Map<string, Member>();
  private picker?: Picker;
  private nextReturn = Infinity;

  constructor(
    readonly service: string,
    public settings: ServiceSettings,
    private rule: PickerFactory,
    private readonly clock: Clock,
  ) {}

  get size(): number {
    return this.members.size;
  }

  get setAsideCount(): number {
    return [...this.members.values()].filter(({ strikes }) => strikes > 0).length;
  }

  /** The members stay, with their calls in flight and their failures. */
  reconfigure(settings: ServiceSettings, rule: PickerFactory): void {
    if (isDeepStrictEqual(settings, this.settings)) return;
    this.settings = settings;
    this.rule = rule;
    if (!settings.setAside.enabled) for (const member of this.members.values()) member.forgive();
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
      const instance = this.settings.preferIpAddress ? byIpAddress(found) : found;
      const id = `${instance.uri} ${instance.instanceId}`;
      const member = this.members.get(id) ?? new Member(instance);
      // It wrote a new record, so it is alive; typically it restarted under the same id.
      if (member.instance.info.lastDirtyTimestamp !== found.info.lastDirtyTimestamp)
        member.forgive();
      member.instance = instance;
      members.set(id, member);
    }
    this.source = instances;
    this.members = members;
    this.picker = undefined;
  }

  /** The pool must not be empty. Only a retry, which passes `tried`, looks at every member. */
  pick(key: unknown, tried?: ReadonlySet<Member>): Member {
    if (tried) return this.rule(this.candidates(this.clock.monotonic(), tried)).next(key);
    if (this.nextReturn !== Infinity && this.clock.monotonic() >= this.nextReturn) {
      this.picker = undefined;
    }
    return (this.picker ??= this.prepare()).next(key);
  }

  /** Says whether this try is the trial of a member that was set aside. */
  begin(member: Member): boolean {
    this.changeLoad(member, 1);
    if (member.strikes === 0) return false;
    // Aside again until the trial succeeds, so that a dead host delays one call and not many.
    if (member.asideUntil <= this.clock.monotonic()) this.setAside(member);
    return true;
  }

  end(member: Member, isTrial: boolean, outcome: Outcome, cause: unknown): void {
    this.changeLoad(member, -1);
    this.tries[outcome]++;
    if (outcome === 'unreachable' || outcome === 'failed') this.blame(member, outcome, cause);
    else if (outcome === 'cancelled') return;
    else if (member.strikes === 0) member.failuresInARow = 0;
    else if (isTrial) {
      member.forgive();
      this.picker = undefined;
      this.logger.log(`${this.nameOf(member)} answers again`);
    }
  }

  private blame(member: Member, outcome: Outcome, cause: unknown): void {
    const { enabled, failures } = this.settings.setAside;
    if (!enabled || member.strikes > 0) return;
    if (++member.failuresInARow < failures && outcome !== 'unreachable') return;
    this.setAside(member);
    this.logger.warn(`${this.nameOf(member)} is set aside: ${describeError(cause)}`);
  }

  private setAside(member: Member): void {
    const { duration, maxDuration } = this.settings.setAside;
    const doubled = duration * 2 ** Math.min(member.strikes++, 30);
    member.asideUntil = this.clock.monotonic() + Math.min(doubled, Math.max(duration, maxDuration));
    this.picker = undefined;
  }

  private changeLoad(member: Member, change: number): void {
    this.inFlight += change;
    member.inFlight += change;
    this.picker?.loadChanged?.(member);
  }

  private prepare(): Picker {
    const now = this.clock.monotonic();
    this.nextReturn = Infinity;
    for (const { asideUntil } of this.members.values()) {
      if (asideUntil > now) this.nextReturn = Math.min(this.nextReturn, asideUntil);
    }
    return this.rule(this.candidates(now));
  }

  /** Each preference, the strongest first, applies only if it leaves somebody. */
  private candidates(now: number, tried?: ReadonlySet<Member>): Member[] {
    const zone = this.settings.prefersZone ? this.settings.zone?.toLowerCase() : undefined;
    const hints = new Map(Object.entries(this.settings.hint).map(([k, v]) => [k.toLowerCase(), v]));
    const hint = hints.get(this.service) ?? hints.get('default');
    let members = prefer([...this.members.values()], ({ asideUntil }) => asideUntil <= now);
    if (tried) members = prefer(members, (member) => !tried.has(member));
    if (zone) members = prefer(members, (m) => m.instance.metadata.zone?.toLowerCase() === zone);
    if (hint) members = prefer(members, (m) => m.instance.metadata.hint === hint);
    return members;
  }

  private nameOf({ instance }: Member): string {
    return printable(`${this.service} at ${instance.uri}`);
  }
}

function prefer(members: Member[], isBetter: (member: Member) => boolean): Member[] {
  const better = members.filter(isBetter);
  return better.length > 0 ? better : members;
}

function byIpAddress(instance: ServiceInstance): ServiceInstance {
  const host = instance.info.ipAddr || instance.host;
  return Object.freeze({ ...instance, host, uri: originOf(host, instance.port, instance.secure) });
}
