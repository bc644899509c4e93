import type { Clock } from '../../common/clock.js';
import { probePort, type ProbeResult } from '../../common/port-probe.js';

export interface PortAddress {
  /** An IP address, so that nothing is ever resolved. */
  readonly address: string;
  readonly port: number;
}

export type PortCheck = (target: PortAddress) => Promise<ProbeResult>;

export function tcpCheck(clock: Clock, timeoutMs: number): PortCheck {
  return ({ address, port }) => probePort(clock, address, port, timeoutMs);
}
