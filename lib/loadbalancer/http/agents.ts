import { Agent } from 'node:http';
import { Agent as TlsAgent } from 'node:https';
import type { Duplex } from 'node:stream';
import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { Clock } from '../../common/clock.js';
import { limitConnectTime } from '../../common/limit-connect-time.js';
import { ProxyTunnels } from '../../common/proxy-tunnels.js';

interface AgentPair {
  readonly http: Agent;
  readonly https: Agent;
}

/** The connection pools of balanced calls: one pair for each configured set of time-outs. */
@Injectable()
export class Agents implements OnApplicationShutdown {
  /** For calls that name a proxy. */
  readonly tunnels = new ProxyTunnels();
  private readonly pairs = new Map<string, AgentPair>();
  private readonly unconnected = new WeakSet<object>();
  private closed = false;

  constructor(private readonly clock: Clock) {}

  for(connectTimeout: number, idleTimeout: number): AgentPair {
    const key = `${connectTimeout} ${idleTimeout}`;
    let pair = this.pairs.get(key);
    if (!pair) {
      // A POST that meets a closing connection cannot be repeated, so we must be the one to close.
      // Given a `timeout`, Node also keeps a second below the provider's Keep-Alive header.
      const pooling = { keepAlive: !this.closed, timeout: idleTimeout };
      pair = {
        http: this.watch(new Agent(pooling), connectTimeout),
        https: this.watch(new TlsAgent(pooling), connectTimeout),
      };
      this.pairs.set(key, pair);
    }
    return pair;
  }

  /** Whether this is a socket of ours on which no request can have left. */
  neverConnected(socket: object | null | undefined): boolean {
    return !!socket && this.unconnected.has(socket);
  }

  onApplicationShutdown(): void {
    this.closed = true;
    for (const { http, https } of this.pairs.values()) {
      http.destroy();
      https.destroy();
    }
    this.pairs.clear();
    this.tunnels.close();
  }

  private watch(agent: Agent, limitMs: number): Agent {
    return limitConnectTime(agent, this.clock, limitMs, (socket, readyEvent) => {
      this.unconnected.add(socket);
      socket.once(readyEvent, () => this.unconnected.delete(socket));
      // Node would go on handing out a half-closed connection until its own side has closed too.
      socket.once('end', () => isIdle(agent, socket) && socket.destroy());
    });
  }
}

function isIdle({ freeSockets }: Agent, socket: Duplex): boolean {
  return Object.values(freeSockets).some((idle) => idle?.some((each) => each === socket));
}
