import type { InstanceRow, Status, StatusTally } from '../views.js';
import { type Child, h, type View } from './dom.js';
import { count, duration, STATUS_LABELS, STATUSES } from './format.js';
import { bar } from './widgets.js';

export function badge(status: Status, label = STATUS_LABELS[status]): View {
  return h(`span.badge.${status}`, {}, label);
}

/** The status, with a mark if it flaps and a line that says why. */
export function statusWithNotes(row: InstanceRow): Child {
  const { status, override, hasCrashed, isFlapping, failedChecks } = row;
  const failed = failedChecks && `${failedChecks.join(', ') || 'health'} check failed`;
  const notes = [override && 'overridden', hasCrashed ? 'crashed' : failed].filter(Boolean);
  return [
    badge(status),
    isFlapping && h('span.badge.warning', {}, 'Flapping'),
    notes.length > 0 && h('small', {}, notes.join(', ')),
  ];
}

export function statusBar(tally: StatusTally): View {
  const parts = STATUSES.map((status) => [status, tally[status] ?? 0] as const);
  return bar(parts, totalOf(tally));
}

export function statusCounts(tally: StatusTally): View {
  const items = STATUSES.map((status) => {
    const value = tally[status];
    const label = STATUS_LABELS[status].toLowerCase();
    return value ? h(`span.dot.${status}`, {}, `${count(value)} ${label}`) : undefined;
  });
  return h('span.counts', {}, items);
}

export function leaseMeter({ lease, leaseAgeMs, leaseDurationMs }: InstanceRow): View {
  const age = `${duration(leaseAgeMs)} ago${lease === 'fresh' ? '' : `, ${lease}`}`;
  const left = Math.max(0, leaseDurationMs - leaseAgeMs);
  return h(`span.lease.${lease}`, {}, bar([[lease, left]], leaseDurationMs), age);
}

export function totalOf(tally: StatusTally): number {
  return Object.values(tally).reduce((sum, value) => sum + value, 0);
}
