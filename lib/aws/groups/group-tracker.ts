import { Logger } from '@nestjs/common';
import { OutageLog } from '../../common/outage-log.js';
import { PeriodicTask } from '../../common/periodic-task.js';
import type { InstanceInfo, InstanceStatus } from '../../protocol/instance.js';
import type { Change, RegistryObserver } from '../../server/registry/change.js';
import type { GroupWrite, ScalingGroups } from '../../server/registry/scaling-groups.js';
import type { ServerNode } from '../../server/server-node.js';
import type { AwsServerConfig } from '../aws-settings.js';
import type { GroupReader } from './group-reader.js';
import { GroupRelay } from './group-relay.js';
import { GroupStates, type Reading } from './group-states.js';

/** New groups are collected for this long, so that one AWS call covers them all. */
const LINGER_MS = 100;

/** Keeps the instances' statuses in step with their groups. No registration waits for AWS. */
export class GroupTracker implements ScalingGroups, RegistryObserver {
  private readonly states: GroupStates;
  private readonly relay: GroupRelay;
  private readonly refresher: PeriodicTask;
  private readonly newcomers: PeriodicTask;
  private readonly asked = new WeakSet<Reading>();
  private readonly closing = new AbortController();
  private isLingering = false;
  private readonly outage = new OutageLog(new Logger('EurekaAws'), {
    begun: 'Cannot read auto-scaling groups, which keep their last state',
    ended: 'Auto-scaling groups can be read again',
  });

  constructor(
    private readonly node: ServerNode,
    private readonly server: AwsServerConfig,
    private readonly reader?: Pick<GroupReader, 'findDisabled'>,
  ) {
    const { clock, store } = node;
    this.states = new GroupStates(clock);
    this.relay = new GroupRelay(node, this.states.orders);
    this.refresher = new PeriodicTask(clock, server.asgUpdateIntervalMs, () => this.refresh());
    this.newcomers = new PeriodicTask(clock, server.asgUpdateIntervalMs, () => this.readNew());
    store.useGroups(this);
    store.observe(this);
  }

  start(): void {
    this.refresher.start();
    this.relay.start();
  }

  async stop(): Promise<void> {
    this.closing.abort();
    this.refresher.stop();
    this.newcomers.stop();
    await this.relay.stop();
  }

  statusOf(record: InstanceInfo): InstanceStatus | undefined {
    if (!record.asgName) return undefined;
    return this.states.isEnabled(record) ? 'UP' : 'OUT_OF_SERVICE';
  }

  write(name: string, { isEnabled, origin, version }: GroupWrite): void {
    const { versions } = this.node.store;
    if (version) versions.observe(version);
    const order = {
      isEnabled,
      version: version || versions.next(this.states.versionOf(name)),
      isOwn: origin.kind === 'client',
    };
    if (!this.states.order(name, order)) return;
    this.restate();
    this.relay.sendNow();
  }

  changed({ entry }: Change): void {
    if (!this.states.touch(entry.instance) || this.isLingering || this.closing.signal.aborted)
      return;
    this.isLingering = true;
    this.newcomers.start(LINGER_MS);
  }

  private async readNew(): Promise<number | void> {
    this.isLingering = false;
    await this.read([...this.states.readings.values()].filter((one) => !this.asked.has(one)));
    if (this.isLingering) return LINGER_MS;
    this.newcomers.stop();
  }

  /**
   * Reads all groups. AWS's answer replaces the statuses that were written before the reading
   * began.
   */
  private async refresh(): Promise<void> {
    const { states } = this;
    this.node.store.entries.forEach(({ instance }) => states.touch(instance));
    states.forgetUnusedFor(this.server.asgCacheExpiryTimeoutMs);
    const orders = new Map(states.orders);
    const isComplete = await this.read([...states.readings.values()], (name) => {
      const order = orders.get(name);
      if (order) order.isSpent = true;
    });
    if (isComplete) this.outage.succeeded();
  }

  private async read(readings: Reading[], onAnswer?: (name: string) => void): Promise<boolean> {
    const { signal } = this.closing;
    if (!this.reader) return true;
    let isComplete = true;
    for (const reading of readings) this.asked.add(reading);
    for (const account of new Set(readings.map((reading) => reading.account))) {
      const groups = readings.filter((reading) => reading.account === account);
      const names = groups.map(({ name }) => name);
      const disabled = await this.reader.findDisabled(account, names, signal).catch((error) => {
        if (!signal.aborted) this.outage.failed(error);
      });
      if (signal.aborted) return false;
      isComplete &&= disabled !== undefined;
      if (!disabled) continue;
      for (const group of groups) {
        group.isEnabled = !disabled.has(group.name);
        onAnswer?.(group.name);
      }
      this.restate();
    }
    return isComplete;
  }

  private restate(): void {
    const { store } = this.node;
    store.entries.forEach((entry) => entry.instance.asgName && store.followGroup(entry));
  }
}
