import { encodeHeaderText } from './header-text.js';
import type { InstanceStatus } from './instance.js';

/** On a write: why an operator makes it, percent-encoded. Even an empty one marks an operator. */
export const REASON_HEADER = 'x-eureka-reason';
/** On the answer to such a write: the reason is in the history. */
export const RECORDED_HEADER = 'x-eureka-recorded';
/** On a registration: the names of the failed health checks, percent-encoded, with commas. */
export const FAILED_CHECKS_HEADER = 'x-eureka-failed-checks';

export const MAX_REASON_LENGTH = 200;
export const MAX_FAILED_CHECKS = 8;
export const MAX_CHECK_NAME_LENGTH = 64;

export const EVENT_KINDS = [
  'registered',
  'status',
  'metadata',
  'removed',
  'bulk',
  'self-preservation',
  'peer',
] as const;
export type EventKind = (typeof EVENT_KINDS)[number];

export const EVENT_CAUSES = [
  'reported',
  'health-check',
  'crash',
  'crash-withdrawn',
  'override',
  'override-removed',
  'scaling-group',
  'edited',
  'cancelled',
  'lease-ended',
] as const;
export type EventCause = (typeof EVENT_CAUSES)[number];

/** Who has acted, and why. */
export interface Operator {
  /** Absent where the registry has no logins. */
  readonly user?: string;
  readonly address: string;
  /** What `X-Forwarded-For` claimed. */
  readonly forwardedFor?: string;
  readonly reason?: string;
}

export interface HistoryEvent {
  /** Counts the events of one node. */
  readonly sequence: number;
  /** In epoch milliseconds. */
  readonly at: number;
  readonly kind: EventKind;
  readonly cause?: EventCause;
  readonly app?: string;
  readonly id?: string;
  /** The status before and after. A registration may have no `from`, and a removal has no `to`. */
  readonly from?: InstanceStatus;
  readonly to?: InstanceStatus;
  readonly failedChecks?: readonly string[];
  /** Words for a person: the metadata that changed, or what happened to a peer. */
  readonly detail?: string;
  readonly operator?: Operator;
  /** It is one instance's part of a `bulk` event. */
  readonly inBulk?: boolean;
  /** It happened at another node. */
  readonly replicated: boolean;
}

export interface HistoryPage {
  /** Newest first. */
  readonly events: readonly HistoryEvent[];
  /** How many events match, on all pages. */
  readonly total: number;
  /** The `before` of the next page, if there is one. */
  readonly next?: string;
  readonly flapping: readonly { readonly app: string; readonly id: string }[];
}

/** The header must not fail a registration, whatever the names are. */
export function writeFailedChecks(names: readonly string[]): string {
  const write = (name: string): string => encodeHeaderText(name.slice(0, MAX_CHECK_NAME_LENGTH));
  // Some proxies drop an empty header.
  return names.slice(0, MAX_FAILED_CHECKS).map(write).join() || ',';
}

const CAUSE_WORDS: Readonly<Record<EventCause, string>> = {
  reported: 'reported by the instance',
  'health-check': 'health check failed',
  crash: 'crashed',
  'crash-withdrawn': 'alive after all',
  override: 'override',
  'override-removed': 'override removed',
  'scaling-group': 'auto-scaling group',
  edited: 'edited',
  cancelled: 'cancelled',
  'lease-ended': 'lease ended',
};

/** What happened and why, without the instance's name or the operator. */
export function describeEvent(event: Omit<HistoryEvent, 'sequence' | 'at'>): string {
  const { kind, cause, from, to, detail = '', failedChecks } = event;
  const checks = failedChecks?.length ? `: ${failedChecks.join(', ')}` : '';
  const why = cause ? ` (${CAUSE_WORDS[cause]}${checks})` : '';
  if (kind === 'registered') return `registered as ${to}${why}`;
  if (kind === 'status') return `${from === to ? 'stays' : `${from} ->`} ${to}${why}`;
  if (kind === 'metadata') return `metadata ${detail}${why}`;
  return kind === 'removed' ? `removed${why}` : detail;
}

export function describeOperator({ user, address, forwardedFor, reason }: Operator): string {
  const proxied = forwardedFor ? ` for ${forwardedFor}` : '';
  return `${user ?? 'anonymous'} at ${address}${proxied}${reason ? `: ${reason}` : ''}`;
}
