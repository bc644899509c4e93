import { ClientProxy, type ReadPacket, type WritePacket } from '@nestjs/microservices';
import type { ServiceInstance } from '../../client/discovery/service-instance.js';
import type { Clock } from '../../common/clock.js';
import type { CallTimeouts } from '../../loadbalancer/call-options.js';
import type { CallRunner } from '../../loadbalancer/call-runner.js';
import type { FailureKind } from '../../loadbalancer/outcome.js';
import { TCP } from '../transports.js';
import { TcpRequest } from './tcp-request.js';
import { ConnectError, TcpConnection, type TcpOptions } from './tcp-connection.js';

export interface BalancedTcpSetup {
  readonly service: string;
  readonly options: TcpOptions;
  readonly runner: CallRunner;
  readonly clock: Clock;
}

/** Sends each message and event to the instance that the load balancer chooses. */
export class BalancedTcpClient extends ClientProxy {
  private readonly connections = new Map<string, TcpConnection>();

  constructor(private readonly setup: BalancedTcpSetup) {
    super();
  }

  /** Each call connects to its own instance, so an app may start before the services it calls. */
  connect(): Promise<void> {
    this._status$.next('connected');
    return Promise.resolve();
  }

  close(): void {
    for (const connection of this.connections.values()) connection.discard();
    this._status$.next('disconnected');
  }

  unwrap(): never {
    throw new Error('This client has a socket for each instance, and so none to unwrap');
  }

  protected publish(packet: ReadPacket, callback: (packet: WritePacket) => void): () => void {
    const request = new TcpRequest(packet, callback, this.setup.clock);
    this.run(
      (connection, { readTimeout }) => request.sendOn(connection, readTimeout),
      request.signal,
    ).then(
      (last) => last && callback(last),
      (err: unknown) => callback({ err }),
    );
    return () => request.cancel();
  }

  protected dispatchEvent<T>(packet: ReadPacket): Promise<T> {
    return this.run((connection) => connection.dispatchEvent(packet) as Promise<T>);
  }

  private run<T>(
    call: (connection: TcpConnection, timeouts: CallTimeouts) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    const attempt = (instance: ServiceInstance, timeouts: CallTimeouts): Promise<T> => {
      const connection = this.connectionTo(instance);
      return connection.use(timeouts, () => call(connection, timeouts));
    };
    return this.setup.runner.run(this.setup.service, attempt, { signal, classify }, TCP);
  }

  private connectionTo({ uri, host, port }: ServiceInstance): TcpConnection {
    let connection = this.connections.get(uri);
    if (!connection) {
      const { options, clock } = this.setup;
      const forget = (): void => void this.connections.delete(uri);
      connection = new TcpConnection({ ...options, host, port }, clock, forget);
      this.connections.set(uri, connection);
    }
    return connection;
  }
}

function classify(error: unknown): FailureKind | undefined {
  if (error instanceof ConnectError) return 'unreachable';
  // Nest's error for a lost connection has no class or code.
  return error instanceof Error && error.message === 'Connection closed' ? 'failed' : undefined;
}
