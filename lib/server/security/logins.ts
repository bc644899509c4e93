import { isUtf8 } from 'node:buffer';
import { hash, randomBytes } from 'node:crypto';
import { loadBcrypt } from './bcrypt-package.js';
import { Permissions } from './permissions.js';
import { BCRYPT, type User } from './users.js';

const AUTHORIZATION = /^(basic|bearer) +(\S+)$/i;
const SALT = randomBytes(16).toString('base64');

interface BasicLogin {
  readonly name: string;
  readonly password: string;
}

/**
 * Finds whose credentials a request carries, with one quick hash however many users there are.
 * Only digests under a secret salt are compared, so the time taken says nothing of a password.
 * A user with a bcrypt hash is found once `verify` has seen the right password.
 */
export class Logins {
  /** The value of `WWW-Authenticate`. */
  readonly challenge: string;
  private readonly byDigest = new Map<string, Permissions>();
  private readonly byName = new Map<string, User>();
  /** The digests of the logins that have matched a user's bcrypt hash. */
  private readonly verified = new Map<string, readonly string[]>();

  /** What `previous` has verified still holds for a user whose hash is the same. */
  constructor(users: readonly User[], previous?: Logins) {
    for (const user of users) {
      const { name, password, passwordHash, token } = user;
      this.byName.set(name, user);
      if (password) this.grant(user, basicDigestsOf({ name, password }));
      if (token) this.grant(user, [digestOf(`bearer ${token}`)]);
      const known = previous?.verified.get(name);
      if (known && previous?.byName.get(name)?.passwordHash === passwordHash) {
        this.remember(user, known);
      }
    }
    this.challenge = users.some(({ password, passwordHash }) => password ?? passwordHash)
      ? 'Basic realm="Eureka", charset="UTF-8"'
      : 'Bearer realm="Eureka"';
  }

  find(authorization = ''): Permissions | undefined {
    return this.byDigest.get(digestOf(authorization));
  }

  has(digest: string): boolean {
    return this.byDigest.has(digest);
  }

  /** The user's name, if the password must be checked by bcrypt: only until one has matched. */
  nameNeedingHash(authorization: string): string | undefined {
    const user = this.byName.get(readBasic(authorization)?.name ?? '');
    return user?.passwordHash && !this.verified.has(user.name) ? user.name : undefined;
  }

  async verify(authorization: string): Promise<void> {
    const login = readBasic(authorization);
    const user = this.byName.get(this.nameNeedingHash(authorization) ?? '');
    if (!login || !user?.passwordHash) return;
    const { compare } = await loadBcrypt();
    // htpasswd writes 2y, which is the same algorithm as the library's 2b.
    if (await compare(login.password, user.passwordHash.replace('$2y$', '$2b$'))) {
      this.remember(user, basicDigestsOf(login));
    }
  }

  /** An unknown name is left out, since it may be a password that was typed in the wrong field. */
  describeFailure(authorization: string): string {
    const login = readBasic(authorization);
    if (!login) return 'unknown token';
    if (!this.byName.has(login.name)) return 'unknown user';
    return login.password.startsWith(BCRYPT)
      ? `${login.name} sent a hash in place of the password`
      : `wrong password for ${login.name}`;
  }

  private remember(user: User, digests: readonly string[]): void {
    this.verified.set(user.name, digests);
    this.grant(user, digests);
  }

  private grant(user: User, digests: readonly string[]): void {
    const permissions = new Permissions(user);
    for (const digest of digests) this.byDigest.set(digest, permissions);
  }
}

/** A salted hash of an `Authorization` header, which is safe to keep and to compare. */
export function digestOf(authorization: string): string {
  const [, scheme = '', credentials = ''] = AUTHORIZATION.exec(authorization) ?? [];
  return hash('sha256', `${SALT}${scheme.toLowerCase()} ${credentials}`, 'base64');
}

/** Some Java clients encode a login in Latin-1, and all others in UTF-8. */
function basicDigestsOf({ name, password }: BasicLogin): string[] {
  const login = `${name}:${password}`;
  return (['utf8', 'latin1'] as const)
    .filter((encoding) => Buffer.from(login, encoding).toString(encoding) === login)
    .map((encoding) => digestOf(`basic ${Buffer.from(login, encoding).toString('base64')}`));
}

function readBasic(authorization: string): BasicLogin | undefined {
  const [, scheme = '', credentials = ''] = AUTHORIZATION.exec(authorization) ?? [];
  if (scheme.toLowerCase() !== 'basic') return undefined;
  const bytes = Buffer.from(credentials, 'base64');
  const [name = '', ...passwordParts] = bytes
    .toString(isUtf8(bytes) ? 'utf8' : 'latin1')
    .split(':');
  return { name, password: passwordParts.join(':') };
}
