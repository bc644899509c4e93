import type { Access } from '../api/route.js';
import type { Role, User } from './users.js';

/** A peer copies the registry, passes on writes to any app, and registers itself. */
const GRANTS: Readonly<Record<Role, readonly Access[]>> = {
  read: ['read'],
  register: ['register'],
  admin: ['read', 'register', 'admin'],
  peer: ['read', 'register', 'peer'],
};

/** What one user may do. */
export class Permissions {
  readonly userName: string;
  private readonly granted: ReadonlySet<Access>;
  /** Each pattern as the pieces between its stars. */
  private readonly patterns: readonly string[][];

  constructor({ name, roles, apps }: User) {
    this.userName = name;
    this.granted = new Set(roles.flatMap((role) => GRANTS[role]));
    this.patterns = apps.map((pattern) => pattern.toUpperCase().split('*'));
  }

  has(access: Access): boolean {
    return this.granted.has(access);
  }

  coversApp(app: string): boolean {
    const name = app.toUpperCase();
    return this.patterns.some((pieces) => matches(pieces, name));
  }
}

/** Unlike a regular expression it never backtracks, whatever name a caller sends. */
function matches(pieces: readonly string[], name: string): boolean {
  const first = pieces[0] ?? '';
  if (pieces.length === 1) return name === first;
  if (!name.startsWith(first)) return false;
  let from = first.length;
  for (const piece of pieces.slice(1, -1)) {
    const at = name.indexOf(piece, from);
    if (at < 0) return false;
    from = at + piece.length;
  }
  return name.slice(from).endsWith(pieces.at(-1) ?? '');
}
