import { connect } from 'node:net';
import type { Clock } from '../../common/clock.js';

export type CheckResult = 'accepted' | 'refused' | 'inconclusive';

export interface PortAddress {
  /** An IP address, so that nothing is ever resolved. */
  readonly address: string;
  readonly port: number;
}

export type PortCheck = (target: PortAddress) => Promise<CheckResult>;

/** Connects, sends nothing and closes at once. It never rejects. */
export function tcpCheck(clock: Clock, timeoutMs: number): PortCheck {
  return ({ address, port }) =>
    new Promise((resolve) => {
      const socket = connect({ host: address, port }).unref();
      const end = (result: CheckResult): void => {
        deadline.cancel();
        socket.destroy();
        resolve(result);
      };
      const deadline = clock.after(timeoutMs, () => end('inconclusive'));
      socket.on('connect', () => end('accepted'));
      socket.on('error', ({ code }: NodeJS.ErrnoException) =>
        end(code === 'ECONNREFUSED' ? 'refused' : 'inconclusive'),
      );
    });
}
