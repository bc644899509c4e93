import { keyOf } from '../../protocol/instance-key.js';
import { type InstanceKey } from '../registry/entry.js';
import { footprintOfKey } from '../registry/footprint.js';
import type { InstanceStore } from '../registry/instance-store.js';

/** What is to be sent about an instance, as bits. The content is read when it is sent. */
export const TaskKind = { heartbeat: 1, record: 2, override: 4, cancel: 8 } as const;

export interface ReplicationTask extends InstanceKey {
  kinds: number;
  /** Of the oldest write in the task; `Infinity` for a heartbeat alone. */
  version: number;
  /** On the monotonic clock. */
  queuedAt: number;
}

/**
 * One peer's backlog, with one task per instance, so an instance's writes never overtake each
 * other. Nothing expires. What does not fit is found again in the registry once there is room.
 */
export class ReplicationQueue {
  private readonly writes = new Map<string, ReplicationTask>();
  private readonly heartbeats = new Map<string, ReplicationTask>();
  /**
   * Set after an overflow: writes from this version on, and heartbeats, may have been dropped. A new
   * peer has missed all heartbeats, and asks for the records that it lacks when it gets them.
   */
  private droppedFrom?: number = Infinity;
  private bytes = 0;
  private backfill?: Generator<ReplicationTask, void>;

  constructor(
    private readonly store: InstanceStore,
    private readonly limit: number,
  ) {}

  get length(): number {
    return this.writes.size + this.heartbeats.size;
  }

  get isEmpty(): boolean {
    return this.length === 0 && !this.isOverflowed;
  }

  /** Whether anything but fresh heartbeats is waiting. */
  get isUrgent(): boolean {
    return this.writes.size > 0 || this.isOverflowed;
  }

  get oldestQueuedAt(): number {
    let oldest = Infinity;
    for (const { queuedAt } of this.writes.values()) oldest = Math.min(oldest, queuedAt);
    for (const { queuedAt } of this.heartbeats.values()) oldest = Math.min(oldest, queuedAt);
    return oldest;
  }

  add(task: ReplicationTask): void {
    const key = keyOf(task);
    const waiting = this.writes.get(key) ?? this.heartbeats.get(key);
    if (waiting) {
      waiting.kinds |= task.kinds;
      waiting.version = Math.min(waiting.version, task.version);
      waiting.queuedAt = Math.min(waiting.queuedAt, task.queuedAt);
      if (waiting.kinds !== TaskKind.heartbeat && this.heartbeats.delete(key)) {
        this.writes.set(key, waiting);
      }
    } else if (this.length < this.limit && this.bytes < this.store.budget.peerQueue) {
      this.bytes += footprintOfKey(task);
      (task.kinds === TaskKind.heartbeat ? this.heartbeats : this.writes).set(key, task);
    } else {
      this.droppedFrom = Math.min(this.droppedFrom ?? Infinity, task.version);
    }
  }

  /** Removes and yields one instance at a time, writes first, for as long as the caller asks. */
  *drain(): Generator<ReplicationTask, void> {
    for (const tasks of [this.writes, this.heartbeats]) {
      for (const [key, task] of tasks) {
        tasks.delete(key);
        this.bytes -= footprintOfKey(task);
        yield task;
      }
    }
    if (!this.backfill && this.droppedFrom !== undefined) {
      this.backfill = this.findDropped(this.droppedFrom);
      this.droppedFrom = undefined;
    }
    // A for-of loop would close the backfill when the caller's batch is full.
    for (let next = this.backfill?.next(); next && !next.done; next = this.backfill?.next()) {
      yield next.value;
    }
    this.backfill = undefined;
  }

  private get isOverflowed(): boolean {
    return this.droppedFrom !== undefined || this.backfill !== undefined;
  }

  private *findDropped(version: number): Generator<ReplicationTask, void> {
    const queuedAt = this.store.clock.monotonic();
    for (const { app, id, version: cancelledAt } of this.store.tombstones.values()) {
      if (cancelledAt >= version) yield { app, id, kinds: TaskKind.cancel, version, queuedAt };
    }
    for (const { app, id, lease, recordVersion, overrideVersion } of this.store.entries.values()) {
      const kinds =
        (recordVersion >= version ? TaskKind.record : 0) |
        (overrideVersion >= version ? TaskKind.override : 0) |
        (lease.origin.kind === 'client' ? TaskKind.heartbeat : 0);
      if (kinds !== 0) yield { app, id, kinds, version, queuedAt };
    }
  }
}
