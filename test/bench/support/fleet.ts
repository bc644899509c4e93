import { createHash } from 'node:crypto';
import type { Call } from './http.js';

const TEAMS = ['orders', 'billing', 'search', 'catalog', 'identity', 'shipping', 'pricing'];
const ROLES = ['api', 'worker', 'gateway', 'sync', 'reports'];
const JSON_HEADERS = { accept: 'application/json', 'content-type': 'application/json' };

/** For a fleet that does not renew all the time, so that no server evicts any of it. */
const LASTING = { renewalIntervalInSecs: 3600, durationInSecs: 10_800 };
export const DEFAULT_LEASE = { renewalIntervalInSecs: 30, durationInSecs: 90 };

export const listing = (path: 'apps/' | 'apps/delta'): Call => ({
  method: 'GET',
  path: `/eureka/${path}`,
  headers: { ...JSON_HEADERS, 'accept-encoding': 'gzip' },
  status: 200,
});

/** Makes the requests of instance `n`: the same on every run, in apps of 20 on average. */
export class Fleet {
  constructor(
    readonly size: number,
    private readonly lease = LASTING,
  ) {}

  /** One request for each instance. */
  each(make: (n: number) => Call) {
    return Array.from({ length: this.size }, (_, n) => make(n));
  }

  /** A new `revision` makes it a real change. */
  register(n: number, revision = 0, laterByMs = 0, status = 'UP'): Call {
    const { hash, service, app, hostName, ipAddr, port, instanceId, dirty } = this.identity(n);
    const origin = `http://${hostName}:${port}`;
    const instance = {
      instanceId,
      hostName,
      app,
      ipAddr,
      status,
      overriddenStatus: 'UNKNOWN',
      port: { $: port, '@enabled': 'true' },
      securePort: { $: 443, '@enabled': 'false' },
      countryId: 1,
      dataCenterInfo: {
        '@class': 'com.netflix.appinfo.InstanceInfo$DefaultDataCenterInfo',
        name: 'MyOwn',
      },
      leaseInfo: this.lease,
      metadata: {
        'management.port': String(port),
        zone: `zone-${'abc'[n % 3]}`,
        version: `${1 + (service.length % 4)}.${n % 3}.0`,
        commit: hash.slice(20, 32),
        revision: String(revision),
      },
      homePageUrl: `${origin}/`,
      statusPageUrl: `${origin}/actuator/info`,
      healthCheckUrl: `${origin}/actuator/health`,
      vipAddress: service,
      secureVipAddress: service,
      isCoordinatingDiscoveryServer: 'false',
      lastUpdatedTimestamp: String(dirty + laterByMs),
      lastDirtyTimestamp: String(dirty + laterByMs),
    };
    const body = JSON.stringify({ instance });
    return {
      method: 'POST',
      path: `/eureka/apps/${app}`,
      headers: JSON_HEADERS,
      body,
      status: 204,
    };
  }

  /** Dated by its revision, so that an earlier write which arrives late cannot undo it. */
  update(n: number, revision: number): Call {
    return this.register(n, revision, revision);
  }

  heartbeat(n: number): Call {
    const { path, dirty } = this.identity(n);
    const query = `?status=UP&lastDirtyTimestamp=${dirty}`;
    return { method: 'PUT', path: path + query, headers: JSON_HEADERS, body: '', status: 200 };
  }

  cancel(n: number): Call {
    return { method: 'DELETE', path: this.identity(n).path, headers: JSON_HEADERS, status: 200 };
  }

  /** The smallest service with that many instances, and their numbers. */
  serviceOfAtLeast(count: number) {
    const services = new Map<string, number[]>();
    for (let n = 0; n < this.size; n++) {
      const { service } = this.identity(n);
      services.set(service, [...(services.get(service) ?? []), n]);
    }
    const [service, members] = [...services]
      .filter(([, its]) => its.length >= count)
      .sort(([, a], [, b]) => a.length - b.length)[0]!;
    return { service, members };
  }

  identity(n: number) {
    const hash = createHash('sha1').update(String(n)).digest('hex');
    const chance = Number.parseInt(hash.slice(32), 16) / 2 ** 32;
    // Squared, so that a few apps are large and most are small.
    const index = Math.floor(chance ** 2 * (this.size / 20));
    const service = `${TEAMS[index % TEAMS.length]}-${ROLES[index % ROLES.length]}-${index}`;
    const app = service.toUpperCase();
    const hostName = `${service}-${hash.slice(0, 10)}.localhost`;
    const port = 8080 + (index % 20);
    const instanceId = `${hostName}:${service}:${port}`;
    const dirty = 1_700_000_000_000 + Number.parseInt(hash.slice(12, 19), 16);
    const path = `/eureka/apps/${app}/${instanceId}`;
    const ipAddr = `127.${1 + ((n >> 16) & 127)}.${(n >> 8) & 255}.${n & 255}`;
    return { hash, service, app, hostName, ipAddr, port, instanceId, dirty, path };
  }
}
