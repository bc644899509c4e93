import type { Metric, Sample } from '../../common/metric.js';

/** With these, no metric passes the 5,000 series that `EurekaMetrics` allows. */
const MAX_ROUTES = 400;
const MAX_COUNTS = 4000;
const MAX_LABEL_LENGTH = 200;

const OTHER = 'other';
const METHODS = new Set(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']);
const BOUNDS_SECONDS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, Infinity];

interface Tally {
  /** By method, and then by status. */
  readonly counts: Map<string, Map<number, number>>;
  /** For each of `BOUNDS_SECONDS`, the requests for which it is the lowest bound. */
  readonly buckets: number[];
  seconds: number;
}

/** Counts and times requests. The labels hold a route's id, never the path that a caller sent. */
export class RouteMetrics {
  private readonly tallies = new Map<string, Tally>();
  private countsInUse = 0;

  record(routeId: string, method: string, status: number, seconds: number): void {
    const tally = this.tallyOf(routeId);
    tally.seconds += seconds;
    const bucket = BOUNDS_SECONDS.findIndex((bound) => seconds <= bound);
    tally.buckets[bucket] = (tally.buckets[bucket] ?? 0) + 1;
    const label = METHODS.has(method) ? method : OTHER;
    const hasRoom = this.countsInUse < MAX_COUNTS || tally.counts.get(label)?.has(status);
    if (hasRoom) this.count(tally, label, status);
    else this.count(this.tallyOf(OTHER), OTHER, status);
  }

  metrics(): Metric[] {
    const perRoute = (samples: (route: string, tally: Tally) => Sample[]): Metric['collect'] => {
      return () => [...this.tallies].flatMap(([route, tally]) => samples(route, tally));
    };
    return [
      {
        name: 'eureka_gateway_requests_total',
        help: 'Routed requests that have ended.',
        type: 'counter',
        labels: ['route', 'method', 'status'],
        collect: perRoute((route, { counts }) =>
          [...counts].flatMap(([method, byStatus]) =>
            [...byStatus].map(([status, count]): Sample => [[route, method, `${status}`], count]),
          ),
        ),
      },
      {
        name: 'eureka_gateway_request_seconds_total',
        help: 'The time that those requests took.',
        type: 'counter',
        labels: ['route'],
        collect: perRoute((route, { seconds }) => [[[route], seconds]]),
      },
      {
        name: 'eureka_gateway_requests_within_total',
        help: 'Those requests that took at most le seconds.',
        type: 'counter',
        labels: ['route', 'le'],
        collect: perRoute((route, { buckets }) => {
          let total = 0;
          return BOUNDS_SECONDS.map((bound, index) => [
            [route, bound === Infinity ? '+Inf' : `${bound}`],
            (total += buckets[index] ?? 0),
          ]);
        }),
      },
    ];
  }

  private count({ counts }: Tally, method: string, status: number): void {
    let byStatus = counts.get(method);
    if (!byStatus) counts.set(method, (byStatus = new Map<number, number>()));
    const earlier = byStatus.get(status) ?? 0;
    if (earlier === 0) this.countsInUse++;
    byStatus.set(status, earlier + 1);
  }

  private tallyOf(routeId: string): Tally {
    const known = this.tallies.get(routeId);
    if (known) return known;
    const hasRoom = this.tallies.size < MAX_ROUTES && routeId.length <= MAX_LABEL_LENGTH;
    if (!hasRoom && routeId !== OTHER) return this.tallyOf(OTHER);
    const tally: Tally = { counts: new Map(), buckets: BOUNDS_SECONDS.map(() => 0), seconds: 0 };
    this.tallies.set(routeId, tally);
    return tally;
  }
}
