import type { Agent } from 'node:http';
import { Agent as TlsAgent } from 'node:https';
import type { Duplex } from 'node:stream';
import type { Clock } from './clock.js';

/**
 * Has the agent give up on a connection, TLS handshake included, that is not ready in time.
 * `onSocket` sees each new one, with the name of the event at which it is ready.
 */
export function limitConnectTime<Limited extends Agent>(
  agent: Limited,
  clock: Clock,
  limitMs: number,
  onSocket?: (socket: Duplex, readyEvent: string) => void,
): Limited {
  const readyEvent = agent instanceof TlsAgent ? 'secureConnect' : 'connect';
  const connector = agent as unknown as { createConnection(...args: unknown[]): Duplex };
  const connect = connector.createConnection.bind(agent);
  connector.createConnection = (...args) => {
    const socket = connect(...args);
    const timer = clock.after(limitMs, () => {
      const error = new Error(`no connection in ${limitMs} ms`);
      socket.destroy(Object.assign(error, { code: 'ETIMEDOUT', syscall: 'connect' }));
    });
    onSocket?.(socket, readyEvent);
    return socket.once(readyEvent, () => timer.cancel()).once('close', () => timer.cancel());
  };
  return agent;
}
