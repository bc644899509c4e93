import { Agent, type AgentOptions } from 'node:https';

/**
 * Closes the connections that axios opens to a proxy for https requests. axios cannot abort one
 * before the proxy has answered CONNECT. It does connect with the options of the agent that it is
 * given, so we put an abort signal there.
 */
export class ProxyTunnels {
  private readonly pending = new Set<AbortController>();

  /** Gives `send` an agent for one request, whose connection ends if `send` rejects. */
  async use<Result>(tls: AgentOptions, send: (agent: Agent) => Promise<Result>): Promise<Result> {
    const tunnel = new AbortController();
    const options = { ...tls, signal: tunnel.signal };
    this.pending.add(tunnel);
    try {
      return await send(new Agent(options));
    } catch (error) {
      tunnel.abort();
      throw error;
    } finally {
      this.pending.delete(tunnel);
    }
  }

  /** Fails the requests that are under way. */
  close(): void {
    for (const tunnel of this.pending) tunnel.abort();
  }
}
