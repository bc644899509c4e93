import { connect } from 'node:net';
import type { Clock } from './clock.js';

/** `inconclusive` is a time-out, or any error other than a refusal. */
export type ProbeResult = 'accepted' | 'refused' | 'inconclusive';

/** Opens a TCP connection, sends nothing and closes it at once. */
export function probePort(
  clock: Clock,
  host: string,
  port: number,
  timeoutMs: number,
): Promise<ProbeResult> {
  return new Promise((resolve) => {
    const socket = connect({ host, port }).unref();
    const end = (result: ProbeResult): void => {
      deadline.cancel();
      socket.destroy();
      resolve(result);
    };
    const deadline = clock.after(timeoutMs, () => end('inconclusive'));
    socket.on('connect', () => end('accepted'));
    socket.on('error', (error) => end(isRefusal(error) ? 'refused' : 'inconclusive'));
  });
}

/** For a host name with several addresses, Node reports one error for each. */
function isRefusal(error: Error): boolean {
  const { errors = [error] } = error as { errors?: Error[] };
  return errors.some((each) => 'code' in each && each.code === 'ECONNREFUSED');
}
