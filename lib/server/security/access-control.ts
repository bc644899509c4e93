import type { IncomingMessage } from 'node:http';
import type { OnApplicationShutdown, OnModuleInit } from '@nestjs/common';
import type { Clock } from '../../common/clock.js';
import { isCrossOrigin } from '../../common/cross-origin.js';
import type { Apply } from '../../config/refresh/live-part.js';
import { SettingsError } from '../../config/settings.error.js';
import type { Settings } from '../../config/settings.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import { HttpError } from '../api/http.error.js';
import type { Access, Call, Route } from '../api/route.js';
import { isReplication } from '../cluster/peer-protocol.js';
import type { ServerSettings } from '../server-settings.js';
import { loadBcrypt } from './bcrypt-package.js';
import { LoginGate } from './login-gate.js';
import { Logins } from './logins.js';
import type { Permissions } from './permissions.js';
import { securitySchema } from './security.schema.js';
import { hasHashes, readUsers } from './users.js';

const LIVE_KEYS = [
  'eureka.server.security',
  'spring.security.user',
  'security.user',
  'security.basic',
];

/** Decides what the sender of a request may do. */
export class AccessControl implements OnModuleInit, OnApplicationShutdown {
  /** No user is set up, so anyone may do anything. */
  isOpen: boolean;
  private logins: Logins;
  private readonly gate: LoginGate;
  private readonly usesBcrypt: boolean;
  private readonly streams = new Map<Call, Access>();

  constructor({ users }: ServerSettings, settings: Settings, clock: Clock) {
    this.isOpen = users.length === 0;
    this.logins = new Logins(users);
    this.gate = new LoginGate(clock, this.logins);
    this.usesBcrypt = hasHashes(users);
    settings.onRefresh({ keys: LIVE_KEYS, prepare: (next) => this.prepare(next) });
  }

  /** A missing package stops the start, and not the first login. */
  async onModuleInit(): Promise<void> {
    if (this.usesBcrypt) await loadBcrypt();
  }

  onApplicationShutdown(): void {
    this.gate.close();
  }

  /** Comes before any other question about a request. Gives a promise if its login takes time. */
  screen(request: IncomingMessage): Promise<void> | undefined {
    return this.isOpen ? undefined : this.gate.screen(request);
  }

  /** The same route, whose open answers are cut off when a refresh takes the caller's access away. */
  revocable(route: Route): Route {
    return {
      ...route,
      handle: (call) => {
        if (!call.request.socket.destroyed) this.streams.set(call, route.access);
        call.response.once('close', () => this.streams.delete(call));
        return route.handle(call);
      },
    };
  }

  /** Without `app`, `register` asks about every app. */
  allows(request: IncomingMessage, access: Access, app: string = ''): boolean {
    if (this.isOpen || access === 'public') return true;
    const caller = this.logins.find(request.headers.authorization);
    return caller !== undefined && objectionTo(caller, access, app) === undefined;
  }

  /** Throws the 401 or 403 that keeps a request from its route. */
  admit(request: IncomingMessage, { access, method }: Route, app: string): void {
    if (!this.isOpen && access !== 'public') {
      const caller = this.requireCaller(request);
      const objection = objectionTo(caller, access, app);
      if (objection) throw new HttpError(403, objection);
      if (isReplication(request.headers) && !caller.has('peer')) {
        throw new HttpError(403, 'The replication header needs the role peer');
      }
    }
    if (method !== 'GET' && isCrossOrigin(request)) {
      throw new HttpError(403, 'A page of another origin may not write');
    }
  }

  /** Clients look services up by VIP address, so a foreign one would draw another app's traffic. */
  admitRecord(request: IncomingMessage, { vipAddress, secureVipAddress }: InstanceInfo): void {
    if (this.isOpen) return;
    const caller = this.requireCaller(request);
    const names = [vipAddress, secureVipAddress].flatMap((list) => list?.split(',') ?? []);
    const foreign = names.find((name) => name.trim() !== '' && !caller.coversApp(name.trim()));
    if (foreign) throw new HttpError(403, `This user's apps do not cover the VIP ${foreign}`);
  }

  userOf({ headers }: IncomingMessage): string | undefined {
    return this.logins.find(headers.authorization)?.userName;
  }

  /** For an upgrade, which cannot wait: false for a login that `screen` would hold back. */
  hasLogin(request: IncomingMessage): boolean {
    if (this.gate.wouldDelay(request)) return false;
    return this.logins.find(request.headers.authorization) !== undefined;
  }

  /** For a request that has no route: only a known caller may learn that. */
  requireLogin(request: IncomingMessage): void {
    if (!this.isOpen) this.requireCaller(request);
  }

  private prepare(next: Settings): Apply {
    const users = readUsers(next, next.bind('eureka.server.security', securitySchema));
    if (users.length === 0 && !this.isOpen) {
      throw new SettingsError(
        'The settings no longer name a user, so the registry would be open. Only a restart does that',
      );
    }
    if (hasHashes(users) && !this.usesBcrypt) {
      throw new SettingsError('The first {bcrypt} password needs a restart, to load its package');
    }
    return () => {
      this.isOpen = users.length === 0;
      this.logins = new Logins(users, this.logins);
      this.gate.use(this.logins);
      for (const [{ request, response, app }, access] of this.streams) {
        if (!this.allows(request, access, app)) response.destroy();
      }
    };
  }

  private requireCaller({ headers }: IncomingMessage): Permissions {
    const caller = this.logins.find(headers.authorization);
    if (caller) return caller;
    throw new HttpError(401, 'A valid login is needed', {
      'WWW-Authenticate': this.logins.challenge,
    });
  }
}

function objectionTo(caller: Permissions, access: Access, app: string): string | undefined {
  if (!caller.has(access)) return `This needs the role ${access}`;
  const isCovered = access !== 'register' || caller.coversApp(app);
  return isCovered ? undefined : `This user's apps do not cover ${app || 'every app'}`;
}
