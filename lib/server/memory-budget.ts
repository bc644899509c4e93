import { getHeapStatistics } from 'node:v8';
import { resourceLimits } from 'node:worker_threads';
import type { Limits } from './limits.schema.js';

const MIB = 2 ** 20;
/**
 * The heap taken by the code of Node, Nest and this package, and by small structures of fixed size.
 */
const PROGRAM_BYTES = 48 * MIB;
/** V8's usual room for new objects, which its heap limit includes. */
const YOUNG_BYTES = 48 * MIB;
const MIN_RECORD_BYTES = 8 * MIB;
/** However few records are allowed, the other parts need some room to work. */
const MIN_SHARED_BYTES = 32 * MIB;
/** On a small heap, this much is kept free of records for the parts that have a minimum size. */
const MIN_WORKING_BYTES = 24 * MIB;
/** V8 gives up when collections leave more than this share of the heap in use and come often. */
const MAX_HEAP_USE = 0.8;
const OLD_SPACE_FLAG = /--max[-_]old[-_]space[-_]size=(\d+)/g;

/** The most bytes that each part of a node may hold. All follow from those of the records. */
export interface MemoryBudget {
  /** Local and remote instances, with their places in every index. */
  readonly records: number;
  /** Removed instances in a delta. */
  readonly removals: number;
  readonly tombstones: number;
  readonly evictions: number;
  /** For each peer. */
  readonly peerQueue: number;
  /** Replaced and removed instances that cached listings still refer to. */
  readonly outdated: number;
  /** Cached listings of single apps and VIPs, which lie outside the heap. */
  readonly namedListings: number;
  /** The event stream's past changes. */
  readonly replayBuffer: number;
  /** The events that operators read. */
  readonly journal: number;
  readonly watchers: number;
  readonly crashTargets: number;
  /** One request's body, and what parsing may make of it. */
  readonly body: number;
  readonly parsing: number;
  /** Bodies that are still arriving, which lie outside the heap. */
  readonly pendingBodies: number;
  /** One answer of a peer or a remote region. */
  readonly fetchedListing: number;
}

export function budgetOf({ maxRegistryBytes }: Limits): MemoryBudget {
  const room = oldSpaceBytes() - PROGRAM_BYTES;
  const byHeap = Math.floor(Math.min((room * 2) / 3, room - MIN_WORKING_BYTES));
  const records = maxRegistryBytes ?? Math.max(MIN_RECORD_BYTES, byHeap);
  const part = (divisor: number): number =>
    Math.floor(Math.max(records, MIN_SHARED_BYTES) / divisor);
  return {
    records,
    removals: part(32),
    tombstones: part(32),
    evictions: part(64),
    peerQueue: part(64),
    outdated: part(32),
    namedListings: part(2),
    replayBuffer: part(32),
    journal: Math.min(part(32), 16 * MIB),
    watchers: part(6),
    crashTargets: part(8),
    // A batch of one of our own nodes must always fit.
    body: Math.max(part(20), 4 * MIB),
    parsing: Math.max(part(6), 24 * MIB),
    pendingBodies: part(2),
    fetchedListing: part(5),
  };
}

/**
 * How far a snapshot that exceeds the default budget may fill the heap. Undefined if the operator
 * has set the budget, which is then strict.
 */
export function heapCeilingOf({ maxRegistryBytes }: Limits): number | undefined {
  if (maxRegistryBytes !== undefined) return undefined;
  const bytes = oldSpaceBytes();
  return Math.min(bytes * MAX_HEAP_USE, bytes - MIN_SHARED_BYTES);
}

/** V8 tells only the sum of both generations, and the young one's size varies with its version. */
function oldSpaceBytes(): number {
  const total = getHeapStatistics().heap_size_limit;
  const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`;
  const flagged = Number([...flags.matchAll(OLD_SPACE_FLAG)].at(-1)?.[1]);
  const megabytes = flagged || resourceLimits.maxOldGenerationSizeMb;
  return megabytes ? Math.min(megabytes * MIB, total) : total - YOUNG_BYTES;
}
