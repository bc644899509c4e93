/** Where every copy of `@opentelemetry/api` 1.x finds the running SDK. */
const API = Symbol.for('opentelemetry.js.api.1');
/** The context key behind `getRPCMetadata` of `@opentelemetry/core`. */
const RPC_METADATA = Symbol.for('OpenTelemetry SDK Context Key RPC_METADATA');

interface Globals {
  readonly [API]?: { readonly context?: { active(): { getValue(key: symbol): unknown } } };
}

/**
 * Tells OpenTelemetry's HTTP instrumentation the route, as its Express plug-in does. It then sets
 * `http.route` on the request's span and metrics. No package is loaded for this.
 */
export function nameSpanRoute(pattern: string): void {
  const metadata = (globalThis as Globals)[API]?.context?.active().getValue(RPC_METADATA);
  if (metadata) (metadata as { route?: string }).route = pattern;
}
