import { type InstanceKey, keyOf } from '../registry/entry.js';
import type { InstanceStore } from '../registry/instance-store.js';

/** What a peer has yet to hear of an instance, as bits. The content is read when it is sent. */
export const News = { heartbeat: 1, record: 2, override: 4, cancel: 8 } as const;

export interface Pending extends InstanceKey {
  news: number;
  /** Of the oldest write among the news; `Infinity` for a heartbeat alone. */
  stamp: number;
  /** On the monotonic clock. */
  queuedAt: number;
}

/**
 * One peer's backlog, with one place per instance, so an instance's writes never overtake each
 * other. Nothing expires. What does not fit is found again in the registry once there is room.
 */
export class ReplicationQueue {
  private readonly writes = new Map<string, Pending>();
  private readonly heartbeats = new Map<string, Pending>();
  /**
   * Set after an overflow: writes from this stamp on, and heartbeats, may have been dropped. A new
   * peer has missed all heartbeats, and asks for the records that it lacks when it gets them.
   */
  private droppedFrom?: number = Infinity;
  private backfill?: Generator<Pending, void>;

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

  add(pending: Pending): void {
    const key = keyOf(pending);
    const waiting = this.writes.get(key) ?? this.heartbeats.get(key);
    if (waiting) {
      waiting.news |= pending.news;
      waiting.stamp = Math.min(waiting.stamp, pending.stamp);
      waiting.queuedAt = Math.min(waiting.queuedAt, pending.queuedAt);
      if (waiting.news !== News.heartbeat && this.heartbeats.delete(key)) {
        this.writes.set(key, waiting);
      }
    } else if (this.length < this.limit) {
      (pending.news === News.heartbeat ? this.heartbeats : this.writes).set(key, pending);
    } else {
      this.droppedFrom = Math.min(this.droppedFrom ?? Infinity, pending.stamp);
    }
  }

  /** Removes and yields one instance at a time, writes first, for as long as the caller asks. */
  *drain(): Generator<Pending, void> {
    for (const lane of [this.writes, this.heartbeats]) {
      for (const [key, pending] of lane) {
        lane.delete(key);
        yield pending;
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

  private *findDropped(stamp: number): Generator<Pending, void> {
    const queuedAt = this.store.clock.monotonic();
    for (const { app, id, stamp: cancelledAt } of this.store.tombstones.values()) {
      if (cancelledAt >= stamp) yield { app, id, news: News.cancel, stamp, queuedAt };
    }
    for (const { app, id, lease, recordStamp, overrideStamp } of this.store.entries.values()) {
      const news =
        (recordStamp >= stamp ? News.record : 0) |
        (overrideStamp >= stamp ? News.override : 0) |
        (lease.origin.kind === 'client' ? News.heartbeat : 0);
      if (news !== 0) yield { app, id, news, stamp, queuedAt };
    }
  }
}
