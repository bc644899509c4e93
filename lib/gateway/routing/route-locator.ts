/** A route in effect, in the same form for both dialects. */
export interface RouteDescription {
  readonly id: string;
  /** Such as `lb://orders`, `https://example.com` or `forward:/local`. */
  readonly uri: string;
  readonly order: number;
  /** Such as `Path=/orders/**`. One whose arguments may be secrets has only its name. */
  readonly predicates: readonly string[];
  /** The names of the default filters, and then of the route's own. */
  readonly filters: readonly string[];
  readonly metadata: Readonly<Record<string, string>>;
}

/** Inject it to list the gateway's routes. */
export abstract class RouteLocator {
  /** The routes in effect now, discovered ones included, in the order in which they are tried. */
  abstract getRoutes(): RouteDescription[];
}
