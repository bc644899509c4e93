import type { Agent } from 'node:http';
import { Agent as TlsAgent } from 'node:https';
import type { Duplex } from 'node:stream';
import type { Clock } from './clock.js';

/**
 * Makes the agent abort a connection that is not ready in time, TLS handshake included. `onSocket`
 * gets each new socket, and the name of the event that says it is ready.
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
