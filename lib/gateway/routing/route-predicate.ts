import type { IncomingMessage } from 'node:http';
import type { Arguments } from '../arguments.js';

/** A request for which a route is sought. */
export interface PredicateContext {
  /** With all the caller's headers. Judge by `path`, never by its `url`. */
  readonly request: IncomingMessage;
  /** Decoded and normalised. */
  readonly path: string;
  /** Empty, or encoded and with its `?`. */
  readonly query: string;
  /** What is put here can be used as `{name}` in the route's filters. */
  readonly variables: Record<string, string>;
}

/** It must answer at once, since it runs while the route is chosen. */
export type RoutePredicate = (context: PredicateContext) => boolean;

/** Extend it and provide the class in any module. Routes can then name it among their predicates. */
export abstract class RoutePredicateFactory {
  /** As in Spring, `TenantRoutePredicateFactory` is named `Tenant`. */
  name(): string {
    return this.constructor.name.replace('RoutePredicateFactory', '');
  }

  /** The names of the arguments in the short form, `Name=first, second`. */
  shortcutFieldOrder(): readonly string[] {
    return [];
  }

  /** Called for each route that names the predicate. An argument that it does not read is refused. */
  abstract apply(args: Arguments): RoutePredicate;
}
