import { checkServerIdentity } from 'node:tls';
import { Injectable, Logger, type OnApplicationShutdown } from '@nestjs/common';
import type { Agent, Pool } from 'undici';
import { withoutBrackets } from '../../common/ip-address.js';
import type { CallTimeouts } from '../../loadbalancer/call-options.js';
import { loadUndici } from '../optional-package.js';
import { openTargetConnection } from './target-connection.js';

export interface ConnectionSettings extends CallTimeouts {
  readonly skipsCertificateCheck?: boolean;
}

/** undici's connection pools, one set for each combination of settings. */
@Injectable()
export class Dispatchers implements OnApplicationShutdown {
  private readonly byValues = new Map<string, Agent>();
  private readonly byIdentity = new WeakMap<ConnectionSettings, Agent>();
  private undici?: Awaited<ReturnType<typeof loadUndici>>;

  async load(): Promise<void> {
    const undici = await loadUndici();
    // The peer dependency allows older versions, so that they do not block an app that has no
    // gateway.
    if (!('cacheStores' in undici))
      throw new Error('The gateway needs undici 7.24 or later: npm install undici@7');
    const { probe } = undici.util.parseHeaders([Buffer.from('probe'), Buffer.from('é', 'latin1')]);
    if (probe !== 'é') {
      new Logger('Gateway').warn(
        'This undici garbles headers that are not ASCII. Use 7.24 or later: npm install undici@7',
      );
    }
    this.undici = undici;
  }

  /** @internal */
  for(settings: ConnectionSettings): Agent {
    return this.byIdentity.get(settings) ?? this.open(settings);
  }

  async onApplicationShutdown(): Promise<void> {
    await Promise.all([...this.byValues.values()].map((agent) => agent.destroy()));
  }

  private open(settings: ConnectionSettings): Agent {
    const { undici } = this;
    if (!undici) throw new Error('Dispatchers.load() must be awaited first');
    const { connectTimeout, idleTimeout, skipsCertificateCheck } = settings;
    const factory = (origin: string | URL): Pool => {
      const host = withoutBrackets(new URL(origin).hostname);
      const connect = undici.buildConnector({
        timeout: connectTimeout,
        // undici 8 would agree to HTTP/2, which cannot carry a WebSocket's upgrade.
        allowH2: false,
        rejectUnauthorized: !skipsCertificateCheck,
        // undici would check it against the `Host` header, which may be the caller's.
        checkServerIdentity: (_, certificate) => checkServerIdentity(host, certificate),
      });
      return new undici.Pool(origin, {
        allowH2: false,
        factory: (url, options) =>
          openTargetConnection(
            (own) => new undici.Client(url, { ...options, connect: own }),
            connect,
          ),
        keepAliveTimeout: idleTimeout,
        // Else the target's Keep-Alive header could lengthen it.
        keepAliveMaxTimeout: idleTimeout,
        // The relay watches for silence, since only the answer tells whether it is an event stream.
        bodyTimeout: 0,
      });
    };
    const key = `${connectTimeout} ${idleTimeout} ${skipsCertificateCheck}`;
    const agent = this.byValues.get(key) ?? new undici.Agent({ factory });
    this.byValues.set(key, agent);
    this.byIdentity.set(settings, agent);
    return agent;
  }
}
