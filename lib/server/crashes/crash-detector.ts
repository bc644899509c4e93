import { BackOff } from '../../common/back-off.js';
import type { ProbeResult } from '../../common/port-probe.js';
import { type Change, isRemoval, type RegistryObserver } from '../registry/change.js';
import { writeVerdict } from '../registry/crash-verdict.js';
import type { Entry, InstanceKey } from '../registry/entry.js';
import type { InstanceStore } from '../registry/instance-store.js';
import { AllowedRanges, canonicalAddress, isSameAddress } from './address-rule.js';
import { CheckQueue, type Priority } from './check-queue.js';
import type { CrashDetectionConfig } from './crash-detection.schema.js';
import type { PortCheck } from './port-check.js';
import { advertisedPort, type Connection, Target, Targets } from './targets.js';

/** The kernel may close a dead process's listening socket a moment after its other sockets. */
const FOLLOW_UP_DELAYS_MS = [100, 500];
/** An instance may register before it listens, so a failed first check is soon repeated. */
const FIRST_RETRY_MS = 250;
/** Behind a firewall, a whole estate's ports never accept. Checking them must stay cheap. */
const LONGEST_RETRY_MS = 600_000;
const PROMPT_CLOSE_MS = 250;
/**
 * A closed event stream is known only by its address. If more instances than this share that
 * address, none of them is checked.
 */
const MAX_SUSPECTS_PER_STREAM = 16;
/** The heap that a target takes, with its timer and its places in the tables. */
const TARGET_BYTES = 900;

/**
 * Checks an instance's port when there is a sign of a crash (a "suspicion"): a closed connection or
 * a missed heartbeat. If a port that used to accept now refuses, it writes a crash verdict.
 */
export class CrashDetector implements RegistryObserver {
  readonly results: Record<ProbeResult, number> = { accepted: 0, refused: 0, inconclusive: 0 };
  readonly targets = new Targets((target) => this.connectionClosed(target));
  readonly queue: CheckQueue<Target>;
  verdictCount = 0;
  private readonly ranges: AllowedRanges;
  private isStopped = false;

  constructor(
    private readonly store: InstanceStore,
    private readonly config: CrashDetectionConfig,
    private readonly checkPort: PortCheck,
    private readonly onVerdict: (target: Target) => void,
  ) {
    this.ranges = new AllowedRanges(config.allowedRanges);
    this.queue = new CheckQueue(store.clock, config, (target) => this.check(target));
  }

  changed(change: Change): void {
    const { entry, previous } = change;
    const target = this.targets.byKey.get(entry.app, entry.id);
    const isGone = isRemoval(change);
    if (target && previous && !isGone && isSameRegistration(previous, entry)) return;
    if (target) this.drop(target);
    if (!isGone && this.ranges.includes(entry.instance.ipAddr)) this.adopt(entry);
  }

  /** The instance itself has registered or renewed on this connection. */
  heard({ app, id }: InstanceKey, connection: Connection): void {
    const target = this.targets.byKey.get(app, id) ?? this.adoptIfSender(app, id, connection);
    if (target && !target.connections.has(connection)) this.targets.link(target, connection);
  }

  streamClosed(remoteAddress: string | undefined): void {
    const suspects = this.targets.byAddress.get(canonicalAddress(remoteAddress) ?? '');
    if (!suspects || suspects.size > MAX_SUSPECTS_PER_STREAM) return;
    for (const target of suspects) this.suspect(target);
  }

  missedHeartbeat({ app, id, lease }: Entry): void {
    const target = this.targets.byKey.get(app, id);
    const now = this.store.clock.monotonic();
    if (!target?.hasAccepted || now - target.foundLateAt < lease.intervalMs) return;
    target.foundLateAt = now;
    this.queue.add(target, 'suspicion');
  }

  stop(): void {
    this.isStopped = true;
    for (const target of this.targets.byKey.values()) this.drop(target);
  }

  private adoptIfSender(app: string, id: string, connection: Connection): Target | undefined {
    const entry = this.store.entries.get(app, id);
    const isSender = entry && isSameAddress(entry.instance.ipAddr, connection.remoteAddress);
    return isSender ? this.adopt(entry) : undefined;
  }

  /** An instance that is shutting down says DOWN first, and so is never found crashed. */
  private adopt(entry: Entry): Target | undefined {
    const address = canonicalAddress(entry.instance.ipAddr);
    const isServing = entry.reportedStatus === 'UP' && advertisedPort(entry.instance) > 0;
    if (this.isStopped || !address || !isServing) return undefined;
    if (this.targets.byKey.size * TARGET_BYTES >= this.store.budget.crashTargets) return undefined;
    const target = new Target(entry, address);
    this.targets.add(target);
    this.queue.add(target, 'routine');
    return target;
  }

  private drop(target: Target): void {
    target.nextCheck?.cancel();
    this.queue.delete(target);
    this.targets.delete(target);
  }

  private connectionClosed(target: Target): void {
    const lease = this.store.entries.get(target.app, target.id)?.lease;
    const isPrompt = lease !== undefined && lease.ageMs(this.store.clock) < PROMPT_CLOSE_MS;
    if (!(isPrompt && target.closesPromptly)) this.suspect(target);
    target.closesPromptly = isPrompt;
  }

  private suspect(target: Target): void {
    if (!target.hasAccepted) return;
    target.followUps = [...FOLLOW_UP_DELAYS_MS];
    this.queue.add(target, 'suspicion');
  }

  private async check(target: Target): Promise<void> {
    const result = await this.checkPort(target);
    this.results[result]++;
    const entry = this.store.entries.get(target.app, target.id);
    // The answer says nothing about a registration that has arrived since.
    if (!entry || !this.targets.has(target)) return;
    if (result === 'refused' && target.hasAccepted) {
      writeVerdict(this.store, entry);
      this.verdictCount++;
      return this.onVerdict(target);
    }
    target.hasAccepted ||= result === 'accepted';
    this.planNextCheck(target);
  }

  private planNextCheck(target: Target): void {
    const checkAfter = (delayMs: number, priority: Priority): void => {
      target.nextCheck = this.store.clock.after(delayMs, () => this.queue.add(target, priority));
    };
    target.nextCheck?.cancel();
    const followUpMs = target.followUps.shift();
    if (followUpMs !== undefined) checkAfter(followUpMs, 'suspicion');
    else if (!target.hasAccepted) {
      target.retries ??= new BackOff(LONGEST_RETRY_MS, FIRST_RETRY_MS);
      checkAfter(target.retries.next(), 'routine');
    } else if (this.config.interval) checkAfter(this.config.interval, 'routine');
  }
}

/** True across an override or an edit of the metadata. */
function isSameRegistration(before: Entry, after: Entry): boolean {
  return (
    before.reportedStatus === after.reportedStatus &&
    before.instance.lastDirtyTimestamp === after.instance.lastDirtyTimestamp &&
    before.instance.ipAddr === after.instance.ipAddr &&
    advertisedPort(before.instance) === advertisedPort(after.instance)
  );
}
