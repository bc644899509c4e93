import { segmentsOf } from '../routing/ant-pattern.js';

/**
 * Maps a target's paths back to the gateway's. It is derived from one request: if `/api/orders/7`
 * was sent to `/v1/7`, the shared end is `/7`, and so `/v1` maps to `/api/orders`.
 */
export class PathMapping {
  private readonly publicPrefix: string;
  private readonly targetPrefix: string;

  constructor(publicPath: string, targetPath: string) {
    const [outer, inner] = [segmentsOf(publicPath), segmentsOf(targetPath)];
    while (outer.length > 0 && outer.at(-1) === inner.at(-1)) {
      outer.pop();
      inner.pop();
    }
    this.publicPrefix = outer.map((segment) => `/${segment}`).join('');
    this.targetPrefix = inner.map((segment) => `/${segment}`).join('');
  }

  /** `reference` may have a query. One that the route cannot reach stays as it is. */
  ofReference(reference: string): string {
    const mapped = isBelow(reference, this.targetPrefix)
      ? this.publicPrefix + reference.slice(this.targetPrefix.length)
      : reference;
    // A browser would read what follows a second slash as a host.
    return mapped.replace(/^[/\\\t]*/, '/');
  }

  /**
   * A cookie whose path covers the whole target prefix gets the route's public prefix as its path.
   */
  ofCookiePath(path: string): string {
    const coversRoute = isBelow(this.targetPrefix, path.replace(/\/$/, ''));
    const mapped = coversRoute ? this.publicPrefix || '/' : this.ofReference(path);
    // The prefix is the caller's text, in which a semicolon would begin an attribute.
    return mapped.replaceAll(';', '%3B');
  }
}

function isBelow(reference: string, prefix: string): boolean {
  return reference.startsWith(prefix) && '/?#;'.includes(reference.charAt(prefix.length));
}
