import type { EventEmitter } from 'node:events';
import type { BackOff } from '../../common/back-off.js';
import type { Timer } from '../../common/clock.js';
import type { InstanceInfo } from '../../protocol/instance.js';
import type { Entry, InstanceKey } from '../registry/entry.js';
import { InstanceTable } from '../registry/instance-table.js';
import type { PortAddress } from './port-check.js';

/** The part of a client's socket that the detector uses. */
export interface Connection extends Pick<EventEmitter, 'once'> {
  readonly remoteAddress?: string;
  readonly destroyed: boolean;
}

/** The port that callers use; 0 for none. */
export function advertisedPort(instance: InstanceInfo): number {
  const { port, portEnabled, securePort, securePortEnabled } = instance;
  const chosen = securePortEnabled ? securePort : portEnabled ? port : 0;
  return chosen > 0 && chosen <= 65_535 ? chosen : 0;
}

/** One registration that this node may check. A new registration makes a new target. */
export class Target implements InstanceKey, PortAddress {
  readonly app: string;
  readonly id: string;
  readonly port: number;
  /** The open connections that it has registered or renewed on. */
  readonly connections = new Set<Connection>();
  /** Whether its port has ever accepted a check. Until it has, a refusal does not prove a crash. */
  hasAccepted = false;
  /** Spaces the checks until its port has accepted. Absent until one has failed. */
  retries?: BackOff;
  /** Delays before the further checks of the present suspicion. */
  followUps: number[] = [];
  /** It has closed a connection right after using it, as clients without a pool always do. */
  closesPromptly = false;
  /** When a late heartbeat last led to a check, on the monotonic clock. */
  foundLateAt = -Infinity;
  nextCheck?: Timer;

  constructor(
    { app, id, instance }: Entry,
    readonly address: string,
  ) {
    this.app = app;
    this.id = id;
    this.port = advertisedPort(instance);
  }
}

/** The targets by instance, by address and by connection. There is at most one for an instance. */
export class Targets {
  readonly byKey = new InstanceTable<Target>();
  readonly byAddress = new Map<string, Set<Target>>();
  readonly byConnection = new WeakMap<Connection, Set<Target>>();

  constructor(private readonly onClose: (target: Target) => void) {}

  has(target: Target): boolean {
    return this.byKey.get(target.app, target.id) === target;
  }

  add(target: Target): void {
    this.byKey.set(target, target);
    const neighbours = this.byAddress.get(target.address) ?? new Set();
    this.byAddress.set(target.address, neighbours.add(target));
  }

  delete(target: Target): void {
    this.byKey.delete(target);
    const neighbours = this.byAddress.get(target.address);
    neighbours?.delete(target);
    if (neighbours?.size === 0) this.byAddress.delete(target.address);
    for (const connection of target.connections) this.byConnection.get(connection)?.delete(target);
  }

  link(target: Target, connection: Connection): void {
    if (connection.destroyed) return this.onClose(target);
    target.connections.add(connection);
    (this.byConnection.get(connection) ?? this.follow(connection)).add(target);
  }

  /** A proxy's connection carries the heartbeats of many instances. */
  private follow(connection: Connection): Set<Target> {
    const users = new Set<Target>();
    this.byConnection.set(connection, users);
    connection.once('close', () => {
      for (const target of users) {
        target.connections.delete(connection);
        this.onClose(target);
      }
    });
    return users;
  }
}
