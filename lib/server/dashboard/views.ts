// What the server sends to the page. The browser's code shares this file, so it holds only types.
import type { HistoryEvent } from '../../protocol/history.js';
import type { InstanceStatus } from '../../protocol/instance.js';
import type { AppOutcome } from '../../protocol/operations.js';

export type Status = InstanceStatus;
export type StatusTally = Partial<Record<Status, number>>;
export type Pairs<Value = string> = readonly (readonly [string, Value])[];

export interface Page<Item> {
  readonly items: readonly Item[];
  readonly total: number;
  /** From 0. */
  readonly page: number;
  readonly pageSize: number;
}

/** Renewals in the minute that ended `ageMs` ago. */
export interface RenewalPoint {
  readonly ageMs: number;
  readonly renewals: number;
  readonly threshold: number;
}

export interface Renewals {
  readonly lastMinute: number;
  readonly expected: number;
  readonly threshold: number;
  readonly isLow: boolean;
  /** Oldest first, and empty until a whole minute has been counted. */
  readonly history: readonly RenewalPoint[];
}

export interface PeerView {
  readonly url: string;
  readonly available: boolean;
  readonly lastSuccessAt?: number;
  readonly lastError?: { readonly at: number; readonly message: string };
  readonly queueLength: number;
  readonly lagMs: number;
}

export interface RegionView {
  readonly name: string;
  readonly fetchedAt?: number;
  readonly failure?: string;
  readonly leftOut: number;
  readonly statuses: StatusTally;
  readonly appCount: number;
  /** The first few. */
  readonly apps: readonly string[];
}

export interface Overview {
  readonly now: number;
  readonly environment: string;
  readonly datacenter: string;
  readonly uptimeMs: number;
  readonly isOpen: boolean;
  readonly isAdmin: boolean;
  readonly apps: number;
  readonly instances: number;
  readonly statuses: StatusTally;
  readonly renewals: Renewals;
  readonly selfPreservation: {
    readonly enabled: boolean;
    readonly active: boolean;
    readonly reason?: string;
    readonly remainingMs?: number;
    readonly heldInstances: number;
  };
  readonly peers: readonly PeerView[];
  readonly regions: readonly RegionView[];
  readonly watchers: number;
  readonly server: Pairs;
}

/** Describes the whole app, whatever the filter. */
export interface AppRow {
  readonly name: string;
  readonly statuses: StatusTally;
  /** How many instances have missed a heartbeat. */
  readonly silent: number;
  readonly flapping: number;
  readonly zones: Pairs<number>;
  readonly amis: Pairs<number>;
}

/** Clients that have the same name and read in the same way. */
export interface ReaderGroup {
  /** Empty if unknown. */
  readonly name: string;
  /** The clients gave no name, and this is the app that is registered at their address. */
  readonly isGuess: boolean;
  readonly streams: boolean;
  readonly readsAll: boolean;
  readonly addressCount: number;
  /** The first few. */
  readonly addresses: readonly string[];
}

export interface Audience {
  /** The first few of `total`. */
  readonly groups: readonly ReaderGroup[];
  readonly total: number;
  readonly isComplete: boolean;
}

export interface AppDetail {
  readonly name: string;
  readonly audience: Audience;
  readonly regions: Pairs<StatusTally>;
  readonly history: Page<HistoryEvent>;
}

export type OperationName = 'drain' | 'restore' | 'evict';

/** What a selection can be made of. */
export type Choices = Readonly<Record<'app' | 'zone' | 'version', readonly string[]>>;

/** What an operation would do. Each list has the first few of its count. */
export interface Effect {
  readonly matched: number;
  readonly changed: number;
  /** The services that would lose their last UP instance. */
  readonly emptied: readonly string[];
  readonly emptiedCount: number;
  readonly apps: readonly AppOutcome[];
  readonly appCount: number;
  readonly audience: Audience;
}

export interface Preview {
  /** Absent for a single instance. */
  readonly choices?: Choices;
  /** Absent while nothing is selected. */
  readonly effect?: Effect;
}

export interface InstanceRow {
  readonly app: string;
  readonly id: string;
  readonly status: Status;
  readonly override?: Status;
  /** A node has found that its port refuses connections. */
  readonly hasCrashed: boolean;
  readonly isFlapping: boolean;
  /** Present if it is down because its health check fails. */
  readonly failedChecks?: readonly string[];
  readonly address: string;
  readonly zone?: string;
  readonly leaseAgeMs: number;
  readonly leaseDurationMs: number;
  readonly lease: 'fresh' | 'late' | 'expired';
}

export interface Listing {
  readonly apps: Page<AppRow>;
  readonly instances: Page<InstanceRow>;
}

export interface InstanceDetail extends InstanceRow {
  readonly reportedStatus: Status;
  readonly history: Page<HistoryEvent>;
  readonly renewalIntervalMs: number;
  readonly renewsAtPeer: boolean;
  readonly registeredAt: number;
  /** 0 for never. */
  readonly upSince: number;
  readonly network: Pairs;
  readonly urls: Pairs;
  readonly metadata: Pairs;
  readonly dataCenter: Pairs;
}

export interface Activity {
  readonly sequence: number;
  readonly at: number;
  readonly app: string;
  readonly id: string;
  readonly expired: boolean;
  readonly replicated: boolean;
}

export interface Activities {
  readonly registrations: Page<Activity>;
  readonly cancellations: Page<Activity>;
}
