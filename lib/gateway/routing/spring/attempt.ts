import type { IncomingMessage } from 'node:http';
import type { RequestPath } from '../request-path.js';
import type { PredicateContext } from '../route-predicate.js';
import type { Variables } from './path-pattern.js';

/** One request, while routes are tried on it. */
export class Attempt implements PredicateContext {
  variables: Variables = {};
  /** What `Path` patterns are matched against. */
  segments: readonly string[];
  /** The `Path` pattern that has matched. */
  pattern: string | undefined;
  private draws: Map<string, number> | undefined;

  constructor(
    readonly request: IncomingMessage,
    private readonly requestPath: RequestPath,
  ) {
    this.segments = requestPath.segments;
  }

  get path(): string {
    return `/${this.requestPath.segments.join('/')}`;
  }

  get query(): string {
    return this.requestPath.query;
  }

  /** A number from 0 to below 1, which all routes of a weight group share. */
  draw(group: string): number {
    const draw = this.draws?.get(group) ?? Math.random();
    (this.draws ??= new Map()).set(group, draw);
    return draw;
  }
}
