import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import type { Agent } from 'undici';
import type { CallTimeouts } from '../../loadbalancer/call-options.js';
import { missing } from '../optional-package.js';

export interface ConnectionSettings extends CallTimeouts {
  readonly skipsCertificateCheck?: boolean;
}

/** undici's connection pools, one set for each combination of settings. */
@Injectable()
export class Dispatchers implements OnApplicationShutdown {
  private readonly byValues = new Map<string, Agent>();
  private readonly byIdentity = new WeakMap<ConnectionSettings, Agent>();
  private agentClass?: typeof Agent;

  async load(): Promise<void> {
    this.agentClass = (await import('undici').catch(missing('The gateway', 'undici@7'))).Agent;
  }

  /** @internal */
  for(settings: ConnectionSettings): Agent {
    return this.byIdentity.get(settings) ?? this.open(settings);
  }

  async onApplicationShutdown(): Promise<void> {
    await Promise.all([...this.byValues.values()].map((agent) => agent.destroy()));
  }

  private open(settings: ConnectionSettings): Agent {
    if (!this.agentClass) throw new Error('Dispatchers.load() must be awaited first');
    const { connectTimeout, idleTimeout, skipsCertificateCheck } = settings;
    const key = `${connectTimeout} ${idleTimeout} ${skipsCertificateCheck}`;
    const agent =
      this.byValues.get(key) ??
      new this.agentClass({
        connect: { timeout: connectTimeout, rejectUnauthorized: !skipsCertificateCheck },
        keepAliveTimeout: idleTimeout,
        // The relay watches for silence, since only the answer tells whether it is an event stream.
        bodyTimeout: 0,
      });
    this.byValues.set(key, agent);
    this.byIdentity.set(settings, agent);
    return agent;
  }
}
