import { BackOff } from '../../common/back-off.js';
import { PeriodicTask } from '../../common/periodic-task.js';
import type { Fields } from '../../protocol/fields.js';
import { readInstance } from '../../protocol/instance.reader.js';
import type { Entry } from '../registry/entry.js';
import { BATCH_SIZE, type BatchItem, takeBatch } from './batch.builder.js';
import { adoptJavaRecord } from './java-sync.js';
import type { ClusterContext } from './cluster-context.js';
import { type PeerLink, PeerRefusal } from './peer-link.js';
import {
  BATCH_PATH,
  CAUGHT_UP_HEADER,
  DIGEST_HEADER,
  VERSIONS_HEADER,
  readHeader,
  readObjects,
  readPeerDocument,
  writeVersions,
} from './peer-protocol.js';
import { TaskKind, type ReplicationTask, ReplicationQueue } from './replication-queue.js';

/** Heartbeats wait this long, so that several share a batch. Writes leave at once. */
const HEARTBEAT_LINGER_MS = 100;
const FIRST_RETRY_MS = 100;
/** The peer will never take a batch that it answered like this. */
const FINAL_REFUSALS = new Set([400, 413]);

/** Sends one peer its batches, one at a time. An empty batch checks on an idle or failing peer. */
export class PeerSender {
  readonly queue: ReplicationQueue;
  private readonly loop: PeriodicTask;
  private readonly backOff: BackOff;
  private readonly idleMs: number;
  /** When the next batch leaves, or `-Infinity` while one is in flight or a back-off is running. */
  private dueAt = -Infinity;
  private inFlight: readonly BatchItem[] = [];

  constructor(
    private readonly context: ClusterContext,
    private readonly link: PeerLink,
    private readonly afterEachBatch: () => void,
  ) {
    this.idleMs = context.rules.peerEurekaStatusRefreshTimeIntervalMs;
    this.queue = new ReplicationQueue(
      context.store,
      context.rules.maxElementsInPeerReplicationPool,
    );
    this.backOff = new BackOff(this.idleMs, FIRST_RETRY_MS);
    this.loop = new PeriodicTask(context.clock, this.idleMs, () => this.run());
  }

  get backlog(): number {
    return this.queue.length + this.inFlight.length;
  }

  /** Whether anything but heartbeats is still to be delivered. */
  get hasWrites(): boolean {
    return this.queue.isUrgent || this.inFlight.some(({ action }) => action !== 'Heartbeat');
  }

  /** How long the oldest undelivered task has waited. */
  get lagMs(): number {
    const times = this.inFlight.map(({ task }) => task.queuedAt);
    const oldest = Math.min(this.queue.oldestQueuedAt, ...times);
    return Math.max(0, Math.round(this.context.clock.monotonic() - oldest));
  }

  start(): void {
    this.loop.start(0);
    this.loop.runNow();
  }

  stop(): void {
    this.dueAt = -Infinity;
    this.loop.stop();
  }

  /** Cuts short any wait, a back-off included. */
  sendNow(): void {
    this.loop.runNow();
  }

  send(task: ReplicationTask): void {
    this.queue.add(task);
    const delayMs = this.delayMs();
    if (task.queuedAt + delayMs >= this.dueAt) return;
    this.dueAt = task.queuedAt + delayMs;
    this.loop.start(delayMs);
  }

  /** Sends the record of an instance again, with its override. */
  resend({ app, id, recordVersion: version }: Entry): void {
    this.send({
      app,
      id,
      kinds: TaskKind.record,
      version,
      queuedAt: this.context.clock.monotonic(),
    });
  }

  private delayMs(): number {
    if (this.queue.isUrgent || this.queue.length >= BATCH_SIZE) return 0;
    return this.queue.isEmpty ? this.idleMs : Math.min(HEARTBEAT_LINGER_MS, this.idleMs);
  }

  private async run(): Promise<number> {
    this.dueAt = -Infinity;
    const isDelivered = await this.deliver();
    if (this.link.kind === 'self') this.stop();
    this.afterEachBatch();
    if (!isDelivered) return this.backOff.next();
    this.backOff.reset();
    const delayMs = this.delayMs();
    if (this.loop.isActive) this.dueAt = this.context.clock.monotonic() + delayMs;
    return delayMs;
  }

  private async deliver(): Promise<boolean> {
    // Only empty batches go out until the peer answers, because its URL may lead to this node
    // itself.
    const items = this.link.isAvailable
      ? takeBatch(this.queue, this.context.store, this.link.kind === 'java')
      : [];
    this.inFlight = items;
    try {
      const response = await this.link.call({
        method: 'POST',
        path: BATCH_PATH,
        headers: this.headersFor(items),
        body: `{"replicationList":[${items.map(({ json }) => json).join(',')}]}`,
      });
      const results = readObjects(readPeerDocument(response.body).responseList, 'responseList');
      if (results.length !== items.length) throw new Error('its answer does not match the batch');
      if (readHeader(response.headers, DIGEST_HEADER)) await this.context.prepareDigest();
      this.link.succeeded(response);
      for (const [index, item] of items.entries()) this.repair(item, results[index] ?? {});
      return true;
    } catch (error) {
      if (this.loop.isActive && this.link.kind !== 'self') this.link.failed(error);
      if (error instanceof PeerRefusal && FINAL_REFUSALS.has(error.status)) return false;
      for (const { task } of items) this.queue.add(task);
      return false;
    } finally {
      this.inFlight = [];
    }
  }

  private headersFor(items: readonly BatchItem[]): Record<string, string> {
    const headers: Record<string, string> = {};
    if (this.queue.isEmpty) headers[CAUGHT_UP_HEADER] = 'true';
    if (items.length > 0 && this.link.kind === 'native') {
      headers[VERSIONS_HEADER] = writeVersions(items.map(({ versions }) => versions));
    }
    return headers;
  }

  private repair({ task, action }: BatchItem, { statusCode, responseEntity }: Fields): void {
    if (statusCode === 404 && action !== 'Cancel' && action !== 'Register') {
      // One of our nodes that is starting pulls every record itself.
      if (action === 'Heartbeat' && this.link.kind === 'native' && !this.link.isOpen) return;
      const entry = this.context.store.entries.get(task.app, task.id);
      if (entry) this.queue.add({ ...task, kinds: TaskKind.record, version: entry.recordVersion });
    } else if (statusCode === 409 && responseEntity && this.link.kind === 'java') {
      // From our own nodes the newer record arrives with its versions, when digests are compared.
      try {
        adoptJavaRecord(this.context, readInstance(responseEntity, this.context.clock.now()));
      } catch (error) {
        this.link.noteError(error);
      }
    } else if (statusCode !== 200 && statusCode !== 404 && statusCode !== 409) {
      this.link.noteError(`it refused a ${action} of ${task.app}/${task.id}`);
    }
  }
}
