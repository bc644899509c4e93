import type { Arguments } from '../arguments.js';
import type { Exchange } from '../exchange.js';
import type { RequestContext } from './request-context.js';
import type { RemainingSteps } from './remaining-steps.js';

/** One step of a route. A method that returns no promise costs no turn of the event loop. */
export interface GatewayFilter {
  /** Runs in the route's order. After `context.respond()`, the later filters are left out. */
  onRequest?(context: RequestContext): void | Promise<void>;
  /** Runs in the reverse order, and only once the target has answered. */
  onResponse?(context: RequestContext): void | Promise<void>;
}

/** Extend it and provide the class in any module. Routes can then name it among their filters. */
export abstract class GatewayFilterFactory {
  /** As in Spring, `AuthGatewayFilterFactory` is named `Auth`. */
  name(): string {
    return this.constructor.name.replace('GatewayFilterFactory', '');
  }

  /** The names of the arguments in the short form, `Name=first, second`. */
  shortcutFieldOrder(): readonly string[] {
    return [];
  }

  /** Called for each route that names the filter. An argument that it does not read is refused. */
  abstract apply(args: Arguments): GatewayFilter;
}

/** A filter as the pipeline sees it. The built-in ones get the whole exchange. */
export interface RouteFilter {
  /** State that outlasts a refresh, such as a circuit. The filter's `FilterKind` owns it. */
  readonly state?: object;
  onRequest?(exchange: Exchange): void | Promise<void>;
  /** Decides whether the later filters and the call to the target run, and how often. */
  around?(exchange: Exchange, remaining: RemainingSteps): Promise<void>;
  onResponse?(exchange: Exchange): void | Promise<void>;
}

export interface FilterKind {
  readonly shortcut: readonly string[];
  create(args: Arguments, routeId: string): RouteFilter;
  /** Forgets each `state` that is not among these. */
  keepOnly?(states: ReadonlySet<unknown>): void;
}

/** By the names that route files use. */
export type FilterKinds = Readonly<Record<string, FilterKind>>;
