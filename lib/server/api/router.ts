import { HttpError } from './http.error.js';
import type { Route } from './route.js';

interface Pattern {
  readonly route: Route;
  readonly segments: readonly string[];
  readonly appAt: number;
  readonly idAt: number;
}

export interface Match {
  readonly route: Route;
  readonly app: string;
  readonly id: string;
}

/** Finds the route for a path. Empty segments make no difference. */
export class Router {
  private readonly prefix: readonly string[];
  private readonly patterns: readonly Pattern[];

  /** Of two routes that match, the earlier wins. */
  constructor(
    prefix: string,
    routes: readonly Route[],
    private readonly optionalSegment?: string,
  ) {
    this.prefix = segmentsOf(prefix);
    this.patterns = routes.map((route) => {
      const segments = segmentsOf(route.path);
      return { route, segments, appAt: segments.indexOf(':app'), idAt: segments.indexOf(':id') };
    });
  }

  /** The segments below the prefix if the path is one of ours, whatever the method. */
  claim(path: string): string[] | undefined {
    const all = segmentsOf(path);
    if (!this.startsWithPrefix(all)) return undefined;
    const segments = all.slice(this.prefix.length);
    if (segments[0] === this.optionalSegment) segments.shift();
    return this.patterns.some((pattern) => fits(pattern, segments)) ? segments : undefined;
  }

  /** Throws for a method that the path does not have, and for a path that cannot be decoded. */
  match(method: string, segments: readonly string[]): Match {
    const wanted = method === 'HEAD' ? 'GET' : method;
    for (const pattern of this.patterns) {
      if (pattern.route.method !== wanted || !fits(pattern, segments)) continue;
      const { route, appAt, idAt } = pattern;
      const app = appAt < 0 ? '' : decode(segments[appAt]).toUpperCase();
      return { route, app, id: idAt < 0 ? '' : decode(segments[idAt]) };
    }
    const fitting = this.patterns.filter((pattern) => fits(pattern, segments));
    const allowed = [...new Set(fitting.map(({ route }) => route.method))].join(', ');
    throw new HttpError(405, `This path takes ${allowed}`, { Allow: allowed });
  }

  private startsWithPrefix(segments: readonly string[]): boolean {
    const { prefix } = this;
    for (let at = 0; at < prefix.length; at++) if (segments[at] !== prefix[at]) return false;
    return true;
  }
}

function segmentsOf(path: string): string[] {
  // Cheaper than split and filter, and every request of the host passes through here.
  const segments: string[] = [];
  for (let start = 0, end = 0; start < path.length; start = end + 1) {
    end = path.indexOf('/', start);
    if (end < 0) end = path.length;
    if (end > start) segments.push(path.slice(start, end));
  }
  return segments;
}

function fits({ segments: expected, appAt, idAt }: Pattern, segments: readonly string[]): boolean {
  if (expected.length !== segments.length) return false;
  for (let at = 0; at < expected.length; at++) {
    if (at !== appAt && at !== idAt && expected[at] !== segments[at]) return false;
  }
  return true;
}

function decode(segment = ''): string {
  if (!segment.includes('%')) return segment;
  try {
    return decodeURIComponent(segment);
  } catch {
    throw new HttpError(400, 'The path is not valid percent-encoded UTF-8');
  }
}
