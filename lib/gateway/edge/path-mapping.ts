/**
 * Leads from a target's paths back to the gateway's. It is read from one request: what its two
 * paths share at the end was passed through, and what precedes that was exchanged.
 */
export class PathMapping {
  private readonly publicPrefix: string;
  private readonly targetPrefix: string;

  constructor(publicPath: string, targetPath: string) {
    const [outer, inner] = [segmentsIn(publicPath), segmentsIn(targetPath)];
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

  /** A cookie that covers all that the route reaches comes to cover the whole route. */
  ofCookiePath(path: string): string {
    const coversRoute = isBelow(this.targetPrefix, path.replace(/\/$/, ''));
    const mapped = coversRoute ? this.publicPrefix || '/' : this.ofReference(path);
    // The prefix is the caller's text, in which a semicolon would begin an attribute.
    return mapped.replaceAll(';', '%3B');
  }
}

function segmentsIn(path: string): string[] {
  return path.split('/').filter(Boolean);
}

function isBelow(reference: string, prefix: string): boolean {
  return reference.startsWith(prefix) && '/?#;'.includes(reference.charAt(prefix.length));
}
