import { type Fields, readInt, readList, readLong } from '../../protocol/fields.js';
import { keyOf } from '../../protocol/instance-key.js';
import { idOf } from '../../protocol/instance.js';
import { ProtocolError } from '../../protocol/protocol.error.js';
import { type Entry, type InstanceKey } from '../registry/entry.js';
import { fromPeer } from '../registry/origin.js';
import { BUCKET_COUNT, bucketOf, checksumOf } from './digest.js';
import { readState, stateFields } from './instance-state.js';
import type { ClusterContext } from './cluster-context.js';
import type { PeerLink } from './peer-link.js';
import {
  COMPARE_PATH,
  PULL_PATH,
  readObjects,
  readOrigin,
  readPeerDocument,
  requireText,
  writeOrigin,
} from './peer-protocol.js';

const MAX_BUCKETS_PER_PULL = 16;
/** A few milliseconds of work, so that no single answer stalls either node. */
const INSTANCES_PER_PULL = 100;

/**
 * Takes from one of our own nodes whatever it holds in a newer state, and its lease times for the
 * `silent` instances, which may be renewing at a third node that only it can hear.
 */
export async function syncByDigest(
  context: ClusterContext,
  link: PeerLink,
  silent: ReadonlySet<Entry>,
): Promise<void> {
  const { coverageMs } = link;
  const ask = async (path: string, document: Fields): Promise<Fields> => {
    const body = JSON.stringify(document);
    const response = await link.call({ method: 'POST', path, headers: {}, body, isCopy: true });
    return readPeerDocument(response.body);
  };
  const comparison = await ask(COMPARE_PATH, { sums: [...context.digest.sums] });
  const differing = readBuckets(comparison.buckets);
  // An older node does not give its size.
  const size = Math.max(readInt(comparison.size, 'size') ?? 0, context.store.entries.size);
  const fitting = Math.round((INSTANCES_PER_PULL * BUCKET_COUNT) / size);
  const bucketsPerPull = Math.max(1, Math.min(fitting, MAX_BUCKETS_PER_PULL));
  const wanted = [...new Set([...differing, ...Array.from(silent, bucketOf)])];
  while (wanted.length > 0) {
    const buckets = wanted.splice(0, bucketsPerPull);
    const held = context.digest.entriesIn(buckets).map((entry) => ({
      app: entry.app,
      id: entry.id,
      checksum: silent.has(entry) ? null : checksumOf(entry),
    }));
    // A starting node also copies the expired instances that the peer's self-preservation keeps. An
    // open node has made its own decision about them.
    applyAnswer(
      context,
      link,
      await ask(PULL_PATH, { buckets, held, withExpired: !context.isOpen }),
    );
  }
  if (coverageMs) context.extendCoverage(coverageMs);
}

function applyAnswer(context: ClusterContext, link: PeerLink, answer: Fields): void {
  const sender = fromPeer(link.nodeId);
  for (const fields of readObjects(answer.cancelled, 'cancelled')) {
    const version = readLong(fields.stamp, 'stamp') ?? 0;
    link.applyItem(() => context.merger.mergeCancel(readKey(fields), version, sender));
  }
  for (const fields of readObjects(answer.evicted, 'evicted')) {
    const version = readLong(fields.stamp, 'stamp') ?? 0;
    link.applyItem(() => context.merger.mergeEviction(readKey(fields), version, sender));
  }
  for (const fields of readObjects(answer.instances, 'instances')) {
    const state = readState(fields, context.clock);
    const renewsAt = readOrigin(fields.peer) ?? sender;
    // The peer learned of this renewal from us. Taking it back would extend the lease by the time
    // that it travelled.
    const isEcho = renewsAt.kind === 'peer' && renewsAt.nodeId === context.id;
    if (!isEcho) link.applyItem(() => context.merger.merge(state, sender, renewsAt));
    else if (context.store.entries.get(state.record.app, idOf(state.record))) {
      link.applyItem(() => context.merger.merge({ ...state, ageMs: Infinity }, sender));
    }
  }
}

export function answerCompare(context: ClusterContext, question: Fields): Fields {
  const theirs = readList(question.sums);
  if (theirs.length !== BUCKET_COUNT)
    throw new ProtocolError(`sums must be ${BUCKET_COUNT} numbers`);
  const { sums } = context.digest;
  const buckets = [...sums.keys()].filter((bucket) => sums[bucket] !== theirs[bucket]);
  return { buckets, size: context.store.entries.size };
}

export function answerPull(
  { store, registry, digest, clock }: ClusterContext,
  question: Fields,
): Fields {
  const buckets = readBuckets(question.buckets).slice(0, MAX_BUCKETS_PER_PULL);
  const held = readObjects(question.held, 'held').map((fields) => ({
    checksum: fields.checksum,
    ...readKey(fields),
  }));
  const checksums = new Map(held.map((entry) => [keyOf(entry), entry.checksum]));
  const withExpired = question.withExpired === true;
  return {
    cancelled: held
      .flatMap((key) => store.tombstones.get(key) ?? [])
      .map(({ app, id, version }) => ({ app, id, stamp: version })),
    evicted: held.flatMap(({ app, id }) => {
      const eviction = registry.evictions.get({ app, id });
      return eviction ? [{ app, id, stamp: eviction.recordVersion }] : [];
    }),
    instances: digest
      .entriesIn(buckets)
      .filter((entry) => {
        const key = keyOf(entry);
        if (checksums.has(key)) return checksums.get(key) !== checksumOf(entry);
        return withExpired || !entry.lease.isOverdue(clock);
      })
      .map((entry) => ({ peer: writeOrigin(entry.lease.origin), ...stateFields(entry, clock) })),
  };
}

function readBuckets(value: unknown): number[] {
  return readList(value).map((bucket) => readInt(bucket, 'buckets') ?? 0);
}

function readKey(fields: Fields): InstanceKey {
  return { app: requireText(fields.app, 'app'), id: requireText(fields.id, 'id') };
}
