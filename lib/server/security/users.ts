import { clientSchema } from '../../client/client.schema.js';
import { isBearerToken } from '../../client/transport/endpoint.js';
import { printable } from '../../common/log-text.js';
import type { Values } from '../../config/schema.js';
import { SettingsError } from '../../config/settings.error.js';
import type { Settings } from '../../config/settings.js';
import { readWord } from '../../protocol/fields.js';
import { bootOneSecuritySchema, type securitySchema, springUserSchema } from './security.schema.js';

const ROLES = ['read', 'register', 'admin', 'peer'] as const;
export type Role = (typeof ROLES)[number];

const SPRING_USER = 'spring.security.user';
const BOOT_ONE_USER = 'security.user';
const ROOTS = ['spring.security', 'security', 'eureka.security'];
/** Whoever sets a key at or below one of these expects a login. */
const LOGIN_KEYS = [
  'eureka.server.security',
  ...ROOTS.flatMap((root) =>
    ['user', 'users', 'oauth2.resource', 'oauth2.resourceserver'].map((key) => `${root}.${key}`),
  ),
  ...['name', 'username', 'password'].map((key) => `spring.security.${key}`),
];
const NO_ENCODER = '{noop}';
export const BCRYPT = '{bcrypt}';
/** A cost above 16 would keep every other login waiting for many seconds. */
const BCRYPT_HASH = /^\$2[aby]\$(?:0[4-9]|1[0-6])\$[./A-Za-z0-9]{53}$/;

export interface User {
  readonly name: string;
  readonly password?: string;
  /** In place of `password`. */
  readonly passwordHash?: string;
  readonly token?: string;
  readonly roles: readonly Role[];
  readonly apps: readonly string[];
}

type Security = Values<typeof securitySchema>;

/** Throws for a user that is set up by half, so that a slip never leaves the registry open. */
export function readUsers(settings: Settings, security: Security): User[] {
  const listed = Object.entries(security.users).map(([name, user]) => listedUser(name, user));
  const bootOne = settings.bind('security', bootOneSecuritySchema);
  const isBootOneOff = bootOne.basic.enabled === false;
  let single = singleUser(settings, SPRING_USER, settings.bind(SPRING_USER, springUserSchema));
  if (!single && !isBootOneOff) single = singleUser(settings, BOOT_ONE_USER, bootOne.user);
  else if (settings.isSet(BOOT_ONE_USER)) {
    const cause = single ? `${SPRING_USER} is set` : 'security.basic.enabled is false';
    settings.warn(`${BOOT_ONE_USER} is ignored, because ${cause}`);
  }
  const users = single ? [single, ...listed] : listed;
  if (users.length === 0) refuseLostLogin(settings, isBootOneOff);
  if (hasHashes(users)) refuseHashAsLogin(settings);
  for (const user of users) {
    const twin = users.find((other) => other !== user && sharesLogin(user, other));
    if (twin) throw wrong(`The users ${user.name} and ${twin.name} have the same name or token`);
  }
  return users;
}

export function hasHashes(users: readonly User[]): boolean {
  return users.some(({ passwordHash }) => passwordHash !== undefined);
}

function sharesLogin(user: User, other: User): boolean {
  return user.name === other.name || (user.token !== undefined && user.token === other.token);
}

function singleUser(
  settings: Settings,
  key: string,
  { name, password }: Pick<User, 'name' | 'password'>,
): User | undefined {
  if ([`${key}.name`, `${key}.password`].every((each) => settings.get(each) === undefined)) {
    return undefined;
  }
  if (password === undefined) {
    throw wrong(`${key}.password is missing or empty; none is generated here`);
  }
  return { name, ...readPassword(password, key), roles: ROLES, apps: ['*'] };
}

/** For a registry without users: throws if its settings were meant to give it one. */
function refuseLostLogin(settings: Settings, isBootOneOff: boolean): void {
  const keys = LOGIN_KEYS.filter((key) => key !== BOOT_ONE_USER || !isBootOneOff);
  const asking =
    keys.find((key) => settings.isSet(key)) ??
    ROOTS.map((root) => `${root}.basic.enabled`).find((key) =>
      /^(?:true|on|yes|1)$/i.test(settings.get(key) ?? ''),
    );
  if (!asking) return;
  const cause =
    `${asking} asks for a login but gives no user, so the registry would be open. ` +
    `Set ${SPRING_USER}.name and ${SPRING_USER}.password, or remove it`;
  throw new SettingsError([cause, ...settings.slipsAt(asking)].join('\n'));
}

function listedUser(name: string, user: Security['users'][string]): User {
  const key = `eureka.server.security.users.${name}`;
  const password = user.password ? readPassword(user.password, key) : undefined;
  const token = user.token?.trim();
  if (password === undefined && token === undefined)
    throw wrong(`${key} needs a password or token`);
  if (password !== undefined && name.includes(':')) throw wrong(`${key} has a colon in its name`);
  if (token !== undefined && !isBearerToken(token)) {
    throw wrong(`${key}.token must be ASCII without spaces`);
  }
  const roles = user.roles.flatMap((role) => readWord(role, ROLES) ?? []);
  if (roles.length === 0 || roles.length < user.roles.length) {
    throw wrong(`${key}.roles must be one or more of ${ROLES.join(', ')}`);
  }
  const isLimitable =
    roles.includes('register') && !roles.includes('admin') && !roles.includes('peer');
  if (!isLimitable && user.apps.join() !== '*') {
    throw wrong(`${key}.apps limits only the role register, and never an admin or a peer`);
  }
  return { name, ...password, token, roles, apps: user.apps };
}

function readPassword(text: string, userKey: string): Pick<User, 'password' | 'passwordHash'> {
  if (text.startsWith(BCRYPT)) {
    const passwordHash = text.slice(BCRYPT.length).trim();
    if (BCRYPT_HASH.test(passwordHash)) return { passwordHash };
    throw wrong(
      `${userKey}.password is not a bcrypt hash with a cost from 4 to 16. ` +
        'In a shell, put it in single quotes',
    );
  }
  const isMarked = text.startsWith(NO_ENCODER);
  if (!isMarked && /^\{[^}]+\}/.test(text)) {
    throw wrong(
      `${userKey}.password is hashed or encrypted in a way that is not supported. Give a ` +
        `${BCRYPT} hash or the password itself, after ${NO_ENCODER} if it starts with a brace`,
    );
  }
  if (text === NO_ENCODER) throw wrong(`${userKey}.password is empty`);
  return { password: isMarked ? text.slice(NO_ENCODER.length) : text };
}

/** Spring files often reuse the registry's password in the node's own login, by a placeholder. */
function refuseHashAsLogin(settings: Settings): void {
  const { password, serviceUrl } = clientSchema;
  const own = settings.bind('eureka.client', { password, serviceUrl });
  const texts = [own.password ?? '', ...Object.values(own.serviceUrl).flat()];
  if (!texts.some((text) => text.includes(BCRYPT))) return;
  throw wrong(
    `eureka.client would send a ${BCRYPT} hash as its password, which no node accepts. ` +
      'Give it the password itself, or the token of a user with the role peer',
  );
}

function wrong(message: string): SettingsError {
  return new SettingsError(printable(message));
}
