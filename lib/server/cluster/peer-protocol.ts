import { type Fields, readFields, readList, readText } from '../../protocol/fields.js';
import { parseJson } from '../../protocol/json.codec.js';
import { ProtocolError } from '../../protocol/protocol.error.js';
import {
  FROM_JAVA_PEER,
  FROM_SNAPSHOT,
  FROM_UNNAMED_PEER,
  fromPeer,
  type Origin,
} from '../registry/origin.js';

export const BATCH_PATH = 'peerreplication/batch/';
export const COMPARE_PATH = 'peerreplication/compare';
export const PULL_PATH = 'peerreplication/pull';
export const HISTORY_PATH = 'peerreplication/history';

export const REPLICATION_HEADER = 'x-netflix-discovery-replication';

/** How a registry names itself to another, whose rate limiter then exempts it. */
export const SERVER_IDENTITY = {
  'DiscoveryIdentity-Name': 'DefaultServer',
  'DiscoveryIdentity-Version': '1.0',
};

/** The longest that one request of a copy may take, unless the read time-out is longer still. */
export const MAX_COPY_TIMEOUT_MS = 60_000;

/** Another registry's listing comes in one piece; this is room for 200,000 instances. */
export const MAX_LISTING_BYTES = 256 * 1024 * 1024;

// Java fails a whole batch for one unknown key, so all that our nodes add travels in headers.
/** Both ways: the id of the sending process. */
export const NODE_HEADER = 'x-eureka-node';
/** On a batch: the `ItemVersions` of each item. */
export const VERSIONS_HEADER = 'x-eureka-marks';
/** On a batch: nothing else is waiting for this receiver. */
export const CAUGHT_UP_HEADER = 'x-eureka-caught-up';
/** On an answer: a checksum of the whole registry. */
export const DIGEST_HEADER = 'x-eureka-digest';
/** On an answer: the node serves reads. */
export const OPEN_HEADER = 'x-eureka-open';
/** On an answer: the node's wall clock, in epoch milliseconds. */
export const TIME_HEADER = 'x-eureka-time';
/** On an answer: `ClusterContext.coverageMs`. */
export const COVERAGE_HEADER = 'x-eureka-history';

/** How a pull's answer names the origins that have no node id. */
const NAMED_ORIGINS = new Map([
  ['java', FROM_JAVA_PEER],
  ['some', FROM_UNNAMED_PEER],
  ['snapshot', FROM_SNAPSHOT],
]);

export const ACTIONS = [
  'Register',
  'Heartbeat',
  'Cancel',
  'StatusUpdate',
  'DeleteStatusOverride',
] as const;
export type Action = (typeof ACTIONS)[number];

export type HeaderValues = Readonly<Record<string, string | string[] | undefined>>;

export interface PeerRequest {
  readonly method: 'GET' | 'POST' | 'PUT';
  readonly path: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: string;
  /** The answer may be a large part of the registry, and so take longer. */
  readonly isCopy?: boolean;
  /** For a copy: how long to wait for the answer. */
  readonly timeoutMs?: number;
}

export interface PeerResponse {
  readonly status: number;
  /** Names in lower case. */
  readonly headers: HeaderValues;
  readonly body: string;
}

/** Rejects when no answer comes. */
export type PeerTransport = (request: PeerRequest) => Promise<PeerResponse>;

/** When an item's writes happened, so that a late item cannot undo a newer write. */
export interface ItemVersions {
  /** Since the instance last renewed. */
  readonly ageMs: number;
  /** Of the record or the cancellation; 0 where the item has neither. */
  readonly recordVersion: number;
  readonly overrideVersion: number;
  /** The instance renews at another node than the sender. */
  readonly renewsElsewhere: boolean;
}

export function writeVersions(versions: readonly ItemVersions[]): string {
  const write = ({
    ageMs,
    recordVersion,
    overrideVersion,
    renewsElsewhere,
  }: ItemVersions): string =>
    [ageMs, recordVersion, overrideVersion, Number(renewsElsewhere)]
      .map((n) => (n > 0 ? n.toString(36) : ''))
      .join('.');
  return versions.map(write).join(',');
}

export function readVersions(header: string, count: number): ItemVersions[] {
  const items = header.split(',').map((item) => item.split('.').map(readBase36));
  if (items.length !== count)
    throw new ProtocolError(`${VERSIONS_HEADER} does not match the batch`);
  return items.map(([ageMs = 0, recordVersion = 0, overrideVersion = 0, elsewhere]) => ({
    renewsElsewhere: elsewhere === 1,
    ageMs,
    recordVersion,
    overrideVersion,
  }));
}

function readBase36(text: string): number {
  const number = /^[0-9a-z]*$/.test(text) ? Number.parseInt(text || '0', 36) : Number.NaN;
  if (Number.isSafeInteger(number)) return number;
  throw new ProtocolError(`${VERSIONS_HEADER} is malformed`);
}

/** Where an instance renews; nothing if it does so at the node that answers. */
export function writeOrigin(origin: Origin): string | undefined {
  if (origin.kind === 'peer') return origin.nodeId;
  return [...NAMED_ORIGINS].find(([, { kind }]) => kind === origin.kind)?.[0];
}

export function readOrigin(value: unknown): Origin | undefined {
  const name = readText(value, 'peer');
  return name === undefined ? undefined : (NAMED_ORIGINS.get(name) ?? fromPeer(name));
}

export function readHeader(headers: HeaderValues, name: string): string | undefined {
  const value = headers[name];
  return typeof value === 'string' && value !== '' ? value : undefined;
}

export function readNumberHeader(headers: HeaderValues, name: string): number | undefined {
  const text = readHeader(headers, name) ?? '';
  return /^\d{1,13}$/.test(text) ? Number(text) : undefined;
}

/** Whether a write claims to be passed on by a peer. */
export function isReplication(headers: HeaderValues): boolean {
  return headers[REPLICATION_HEADER] === 'true';
}

/** The peer protocol's documents have no root wrapper. */
export function readPeerDocument(text: string, maxObjects?: number): Fields {
  return readFields(parseJson(text, maxObjects), 'the body') ?? {};
}

export function readObjects(value: unknown, field: string): Fields[] {
  return readList(value).map((item) => readFields(item, `an item of ${field}`) ?? {});
}

export function requireText(value: unknown, field: string): string {
  const text = readText(value, field);
  if (!text) throw new ProtocolError(`Missing ${field}`);
  return text;
}

/** Any registry skips a region that it does not follow, and then lists only its own instances. */
export const NO_REGION = 'none';
export const LOCAL_ONLY = `?regions=${NO_REGION}`;
