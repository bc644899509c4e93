import { hash, randomBytes } from 'node:crypto';
import { Permissions } from './permissions.js';
import type { User } from './users.js';

const AUTHORIZATION = /^(basic|bearer) +(\S+)$/i;

/**
 * Finds whose credentials a request carries, with one hash however many users there are. Only
 * digests under a secret salt are compared, so the time taken says nothing of a name or password.
 */
export class Logins {
  /** The value of `WWW-Authenticate`. */
  readonly challenge: string;
  private readonly salt = randomBytes(16).toString('base64');
  private readonly byDigest = new Map<string, Permissions>();

  constructor(users: readonly User[]) {
    for (const user of users) {
      const permissions = new Permissions(user);
      for (const login of basicLoginsOf(user)) {
        this.byDigest.set(this.digestOf('basic', login), permissions);
      }
      if (user.token) this.byDigest.set(this.digestOf('bearer', user.token), permissions);
    }
    this.challenge = users.some(({ password }) => password)
      ? 'Basic realm="Eureka", charset="UTF-8"'
      : 'Bearer realm="Eureka"';
  }

  find(authorization = ''): Permissions | undefined {
    const [, scheme, credentials] = AUTHORIZATION.exec(authorization) ?? [];
    if (!scheme || !credentials) return undefined;
    return this.byDigest.get(this.digestOf(scheme.toLowerCase(), credentials));
  }

  private digestOf(scheme: string, credentials: string): string {
    return hash('sha256', `${this.salt}${scheme} ${credentials}`, 'base64');
  }
}

/** Some Java clients encode a login in Latin-1, and all others in UTF-8. */
function basicLoginsOf({ name, password }: User): string[] {
  if (!password) return [];
  const login = `${name}:${password}`;
  return (['utf8', 'latin1'] as const)
    .filter((encoding) => Buffer.from(login, encoding).toString(encoding) === login)
    .map((encoding) => Buffer.from(login, encoding).toString('base64'));
}
